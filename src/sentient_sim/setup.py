from setuptools import setup

# Without this colcon tests with unittest, which fails a package that has no tests of its own.
setup(extras_require={"test": ["pytest"]})
