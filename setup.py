"""Builds the Python extension, with the library compiled in."""
import re
import subprocess
import sysconfig
from glob import glob
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNEL_SOURCES = sorted(glob("src/*/*.kernel.c"))
SOURCES = sorted({*glob("src/*/*.c"), *glob("python/*/*.c")} - {*KERNEL_SOURCES})
INCLUDES = ["include", "src"]
FLAGS = ["-std=c11", "-fvisibility=hidden", "-DSNUG_EMBEDDED", "-D_DEFAULT_SOURCE",
         "-D_FILE_OFFSET_BITS=64"]
IS_LIMITED = not sysconfig.get_config_var("Py_GIL_DISABLED")


class BuildWithKernels(build_ext):  # type: ignore[misc]
    def compiler_macros(self) -> list[str]:
        result = subprocess.run([*self.compiler.compiler_so, "-E", "-dM", "-x", "c", "-"],
                                input="#include <xxhash.h>", text=True, capture_output=True)
        if result.returncode != 0:
            raise SystemExit(f"{result.stderr}\nsnugmap needs xxhash.h: on Debian, libxxhash-dev.")
        return re.findall(r"#define (\w+)", result.stdout)

    def build_extension(self, extension: Extension) -> None:
        macros = self.compiler_macros()
        for line in re.findall(r"^\w.*", Path("src/kernels.txt").read_text(), re.MULTILINE):
            kernel, macro, *flags = line.split()
            if macro in macros:
                extension.extra_objects += self.compiler.compile(
                    KERNEL_SOURCES, output_dir=f"{self.build_temp}/{kernel}", include_dirs=INCLUDES,
                    extra_postargs=[*FLAGS, *flags, f"-DKERNEL={kernel}", f"-DKERNEL_IS_{kernel}"])
        super().build_extension(extension)


setup(
    version=re.findall(r'SNUG_VERSION "(.*)"', Path("include/snug.h").read_text())[0],
    ext_modules=[Extension("snugmap._core", SOURCES, include_dirs=INCLUDES,
                           depends=[*glob("src/*/*"), *glob("python/*/*.[ch]"),
                                    *glob("include/**/*.h", recursive=True)],
                           extra_compile_args=FLAGS, py_limited_api=IS_LIMITED)],
    cmdclass={"build_ext": BuildWithKernels},
    options={"bdist_wheel": {"py_limited_api": "cp311"} if IS_LIMITED else {},
             "build": {"build_base": "build/pip"}},
)
