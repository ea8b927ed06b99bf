from glob import glob

from setuptools import setup

setup(
    # Without this colcon tests with unittest, which fails a package that has no tests of its own.
    extras_require={"test": ["pytest"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/sentient_bringup"]),
        ("share/sentient_bringup", ["package.xml"]),
        # Through a link, since --symlink-install would repeat a path's `..` in the build folder.
        ("share/sentient_bringup/launch", glob("launch/*.launch.py")),
    ],
)
