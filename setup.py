"""Builds csrc/ into one static library, and links each wrapper in resist/_native/ against it."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.modified import newer_group

SOURCES = sorted(str(path) for path in Path("csrc").rglob("*.c"))
HEADERS = sorted(str(path) for path in Path("csrc").rglob("*.h"))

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
        for source, target in zip(SOURCES, objects, strict=True):
            if self.force or newer_group([source, *HEADERS], target):
                self.compiler.compile(
                    [source], self.build_temp, include_dirs=["csrc"], extra_postargs=CORE_FLAGS
                )
        library = self.compiler.library_filename("resistcore", output_dir=self.build_temp)
        if newer_group(objects, library):
            Path(library).unlink(missing_ok=True)
            self.compiler.create_static_lib(objects, "resistcore", self.build_temp)
        for extension in self.extensions:
            extension.extra_objects = [library]
            extension.depends = [library]
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()


wrappers = [
    Extension(
        f"resist._native.{path.stem}",
        [path.as_posix()],
        include_dirs=["csrc"],
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        extra_compile_args=WRAPPER_FLAGS,
        py_limited_api=True,
    )
    for path in sorted(Path("resist/_native").glob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        wrappers,
        build_dir="build/cython",
        compiler_directives={"language_level": 3, "boundscheck": False, "wraparound": False},
    ),
    cmdclass={"build_ext": BuildWithCore},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
