"""The live host: stages as rclpy nodes, their processes, and the network that they join."""
