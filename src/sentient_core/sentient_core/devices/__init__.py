"""Boards, cameras and standard sensor topics, as checked and timed samples."""
