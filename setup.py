"""Tells setuptools that this folder is itself the package, which pyproject.toml cannot say."""

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

COMPUTING = ["interface*", "jobs*", "geodata*", "solvers*"]


class BuildWithoutThisFile(build_py):
    """Leaves this file out of the package that it stands in."""

    def find_package_modules(self, package: str, package_dir: str) -> list[tuple[str, str, str]]:
        found = super().find_package_modules(package, package_dir)
        return [module for module in found if module[:2] != ("alcance", "setup")]


setup(
    package_dir={"alcance": "."},
    packages=["alcance", *(f"alcance.{name}" for name in find_packages(include=COMPUTING))],
    package_data={"alcance": ["py.typed", "metadata.txt", "resources/**/*"]},
    include_package_data=False,
    cmdclass={"build_py": BuildWithoutThisFile},
)
