"""Builds csrc/ into one static library, and links each wrapper in resist/_native/ against it."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.modified import newer_group

SOURCES = sorted(str(path) for path in Path("csrc").rglob("*.c"))
HEADERS = sorted(str(path) for path in Path("csrc").rglob("*.h"))
RUNPATH = "-Wl,-rpath,", "-Wl,-rpath=", "-Wl,--rpath="
# What Cython would otherwise copy into every wrapper, which is most of each.
SHARED = "resist._native._cython"

if sys.platform == "win32":
    CORE_FLAGS, WRAPPER_FLAGS = ["/O2", "/std:c11", "/fp:precise"], []
else:
    # No contraction: every vector variant then rounds alike, so a seed fixes the result.
    CORE_FLAGS = ["-O3", "-std=c11", "-ffp-contract=off", "-fno-math-errno", "-fno-wrapv"]
    CORE_FLAGS += ["-fvisibility=hidden"]
    WRAPPER_FLAGS = ["-O1", "-g0"]
# More flags for csrc/ alone, such as a sanitizer's.
CORE_FLAGS += os.environ.get("RESIST_CORE_FLAGS", "").split()


class BuildWithCore(build_ext):
    def build_extensions(self) -> None:
        objects = self.compiler.object_filenames(SOURCES, output_dir=self.build_temp)
        self.parallel = self.parallel or os.cpu_count()
        if self.compiler.compiler_type == "msvc":
            if not self.compiler.initialized:
                self.compiler.initialize()  # Every thread would otherwise do it at once.
        else:
            # Some Pythons pass on the folder that they were installed in. Nothing is needed there.
            linker = [word for word in self.compiler.linker_so if not word.startswith(RUNPATH)]
            self.compiler.linker_so = linker
        with ThreadPoolExecutor(self.parallel) as pool:
            list(pool.map(self.compile_core, SOURCES, objects))
        library = self.compiler.library_filename("resistcore", output_dir=self.build_temp)
        if newer_group(objects, library):
            Path(library).unlink(missing_ok=True)
            self.compiler.create_static_lib(objects, "resistcore", self.build_temp)
        for extension in self.extensions:
            extension.extra_objects = [library]
            extension.depends = [library]
        super().build_extensions()

    def compile_core(self, source: str, target: str) -> None:
        if self.force or newer_group([source, *HEADERS], target):
            self.compiler.compile(
                [source], self.build_temp, include_dirs=["csrc"], extra_postargs=CORE_FLAGS
            )


def extension(name: str, sources: list[str]) -> Extension:
    return Extension(
        name,
        sources,
        include_dirs=["csrc"],
        libraries=[] if sys.platform == "win32" else ["m"],
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        extra_compile_args=WRAPPER_FLAGS,
        py_limited_api=True,
    )


wrappers = [
    extension(f"resist._native.{path.stem}", [path.as_posix()])
    for path in sorted(Path("resist/_native").glob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        [*wrappers, extension(SHARED, [])],
        shared_utility_qualified_name=SHARED,
        build_dir="build/cython",
        compiler_directives={"language_level": 3, "boundscheck": False, "wraparound": False},
    ),
    cmdclass={"build_ext": BuildWithCore},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
