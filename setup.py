"""Builds the package for colcon and for pip."""

import os
import runpy
from pathlib import Path

import Cython
from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

NAME = "moving_demands_ros"
JOBS = min(os.cpu_count() or 1, 8)
NODES = [
    "demand_generator",
    "planner",
    "controller",
    "plant",
    "gazebo_plant",
    "recorder",
    "bag_recorder",
    "frames",
]


def needs(*groups: str) -> list[str]:
    """The requirements of these groups."""
    known = runpy.run_path(f"{NAME}/common/requirements.py")["GROUPS"]
    return [requirement for group in groups for requirement in known[group]]


def shared(folder: str) -> list[tuple[str, list[str]]]:
    """One data_files entry for each directory under `folder`."""
    files = [p for p in Path(folder).rglob("*") if p.is_file() and p.suffix != ".pyc"]
    return [
        (f"share/{NAME}/{directory}", sorted(str(p) for p in files if p.parent == directory))
        for directory in sorted({p.parent for p in files})
    ]


def extension(source: Path, optimisation: str) -> Extension:
    """One compiled module. Fused multiply-add is off, so that all machines round alike."""
    flags = os.environ.get("MOVING_DEMANDS_CFLAGS", optimisation).split()
    flags += ["-g0", "-ffp-contract=off", "-fno-math-errno", "-Wno-unused-function"]
    name = ".".join(source.with_suffix("").parts)
    return Extension(name, [str(source)], extra_compile_args=flags)


def kernels() -> list[Extension]:
    """Every Cython module, the longest first, so that the compilers finish together."""
    sources = sorted(Path(NAME).rglob("*.pyx"), key=lambda path: -path.stat().st_size)
    modules = [extension(source, "-O3") for source in sources]
    options = {"language_level": 3, "build_dir": "build/cython", "quiet": True}
    # Most of each module would be a copy of Cython's helpers. From 3.1 on, they can share one.
    if tuple(map(int, Cython.__version__.split(".")[:2])) >= (3, 1):
        modules.append(extension(Path(NAME, "common", "_cython_helpers.c"), "-O1"))
        options["shared_utility_qualified_name"] = modules[-1].name
    return cythonize(modules, **options)


setup(
    name=NAME,
    version="0.1.0",
    description="Decides which part on a conveyor to pick next, and drives the tool there.",
    license="Apache-2.0",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["py.typed", "*.pyi", "*.html", "*.css", "*.js"]},
    ext_modules=kernels(),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *shared("launch"),
        *shared("config"),
        *shared("description"),
    ],
    options={"build_ext": {"parallel": JOBS}},
    install_requires=needs("core", "studies", "plots"),
    extras_require={
        "ros": needs("ros", "arms"),
        "dev": needs("dev", "test"),
        # colcon runs pytest only if it finds that under `test`.
        **{group: needs(group) for group in ("arms", "view", "bags", "cluster", "test")},
    },
    entry_points={
        "console_scripts": [
            f"moving-demands = {NAME}.cli.main:main",
            *(f"{name} = {NAME}.nodes.main:main" for name in NODES),
        ]
    },
    zip_safe=False,
)
