"""Each way to install snug, used from outside the checkout."""
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BUILD = Path(os.environ["SNUG_BUILD"])
# These tests are of packaging, so the library is compiled the quick way.
UNOPTIMIZED = "-O0 -g0"


def shell(command, folder, **environment):
    return subprocess.run(command, shell=True, cwd=folder, env={**os.environ, **environment},
                          check=True, text=True, stdout=subprocess.PIPE).stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    shell(f"cmake --install {BUILD} --prefix {folder}", folder)
    return folder


@pytest.fixture
def consumer(tmp_path):
    return shutil.copytree(Path(__file__).with_name("consumer"), tmp_path / "consumer")


def test_only_the_header_is_exported(prefix):
    [library] = prefix.rglob("libsnug.so")
    headers = "".join(path.read_text() for path in ROOT.glob("include/**/*.h"))
    declared = re.findall(r"^(?!static)\w.*?\b(snug_\w+)\(", headers, re.MULTILINE)
    assert sorted(shell(f"nm -D --defined-only -j {library}", prefix).split()) == sorted(declared)
    dynamic = shell(f"readelf -d {library}", prefix)
    assert "soname: [libsnug.so.0]" in dynamic
    assert set(re.findall(r"Shared library: \[(\w+)", dynamic)) == {"libc"}
    archive = shell(f"nm -g --defined-only -j {library.with_suffix('.a')}", prefix).split()
    assert [name for name in archive if not name.startswith(("snug_", "sn_"))] == []


@pytest.mark.parametrize("compiler, linking", [("cc -std=c11 program.c", ""),
                                               ("c++ -std=c++11 -xc++ program.c", ""),
                                               ("g++ -std=c++17 program.cpp", ""),
                                               ("clang++ -std=c++20 program.cpp", ""),
                                               ("cc -static program.c", "--static")])
def test_pkg_config(prefix, consumer, compiler, linking):
    [pc_file] = prefix.rglob("snug.pc")
    assert shell(f"{compiler} -Wall -Wextra -pedantic -Werror "
                 f"$(pkg-config {linking} --cflags --libs snug) && ./a.out", consumer,
                 PKG_CONFIG_PATH=pc_file.parent, LD_LIBRARY_PATH=pc_file.parents[1]) == "7\n"


def build_and_run(consumer, options):
    shell(f"cmake -B build {options} && cmake --build build -j {os.cpu_count()}", consumer)
    assert shell("build/in_c && build/in_cpp", consumer) == "7\n7\n"


def test_find_package(prefix, consumer):
    build_and_run(consumer, f"-DCMAKE_PREFIX_PATH={prefix}")


def test_the_source_archive_as_a_subproject(tmp_path, consumer):
    shell(f"cpack --config {BUILD}/CPackSourceConfig.cmake", tmp_path)
    [archive] = tmp_path.glob("snug-*.tar.gz")
    with tarfile.open(archive) as contents:
        names = {name.partition("/")[2] for name in contents.getnames()}
    assert {"cli/commands/build.c", "LICENSE"} <= names
    assert not any(name.startswith(("build/", ".git/")) for name in names)
    build_and_run(consumer, f"-DSNUG_ARCHIVE={archive} -DCMAKE_C_FLAGS='{UNOPTIMIZED}' "
                            "-DCMAKE_DISABLE_FIND_PACKAGE_ZLIB=ON")
    assert [path.name for path in consumer.rglob("libsnug*")] == ["libsnug.a"]


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_the_amalgamation(consumer, compiler):
    shell(f"{sys.executable} -B {ROOT}/tools/amalgamate.py . /usr/include/xxhash.h", consumer)
    (consumer / "kernel.c").write_text('#include <stdio.h>\n#include "snug.h"\n'
                                       'int main(void) { puts(snug_kernel()); }')
    shell(f"{compiler} -Wall -Werror -c snug.c && {compiler} kernel.c snug.o -o kernel", consumer)
    assert f"({shell('./kernel', consumer).strip()})" in shell(f"{BUILD}/snug --version", consumer)
    # This program makes every call of the first release.
    shell(f"{compiler} -I. {ROOT}/tests/released/0.1.0/program.c snug.o -o program && "
          "./program table && SNUG_KERNEL=portable ./program table", consumer)


def test_the_deb(tmp_path, consumer):
    shell(f"cpack --config {BUILD}/CPackConfig.cmake && dpkg -x snug_*.deb root", tmp_path)
    assert "zlib1g" in shell("dpkg -f snug_*.deb Depends", tmp_path)
    assert shell("printf 'a\\na\\n' | root/usr/bin/snug uniq", tmp_path) == "a\n"
    for name in "man/man1/snug.1", "man/man3/snug.3", "bash-completion/completions/snug":
        assert (tmp_path / "root/usr/share" / name).is_file()
    assert os.access(tmp_path / "root/usr/lib/snug/snug-redis.so", os.X_OK)
    build_and_run(consumer, f"-DCMAKE_PREFIX_PATH={tmp_path}/root/usr")


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The source as it stands, committed or not, in a repository of its own."""
    folder = tmp_path_factory.mktemp("source") / "snug"
    shutil.copytree(ROOT, folder, ignore=lambda parent, names: [
        name for name in names if Path(parent) == ROOT and name.startswith((".git", "build"))])
    shell("git init -q && git add . && git -c user.name=test -c user.email= commit -qm .", folder)
    return folder


def pip(arguments, folder):
    """Through ccache, so that the library is compiled once for all the ways to get the package."""
    shell(f"{sys.executable} -m pip {arguments} -q --no-index --no-build-isolation --no-cache-dir",
          folder, CFLAGS=UNOPTIMIZED, CC="ccache cc", CCACHE_DIR=BUILD / "ccache")


def install_and_use(source, folder):
    pip(f"install --target site {source}", folder)
    program = ("import snugmap; table = snugmap.Map(); table[42] = 7;"
               "print(table[42], snugmap.__version__, f'({snugmap.kernel})')")
    version = shell(f"{BUILD}/snug --version", folder).removeprefix("snug ")
    assert shell(f'{sys.executable} -c "{program}"', folder, PYTHONPATH="site") == f"7 {version}"
    assert all((folder / "site/snugmap" / name).exists() for name in ["py.typed", "_core.pyi"])
    assert shell("nm -D --defined-only -j site/snugmap/_core.abi3.so", folder) == "PyInit__core\n"


def test_a_wheel_from_an_sdist(tmp_path, repository):
    shell(f"{sys.executable} -c 'from setuptools.build_meta import *; build_sdist(\"{tmp_path}\")'",
          repository)
    pip("wheel snugmap-*.tar.gz", tmp_path)
    install_and_use("snugmap-*-cp311-abi3-*.whl", tmp_path)


def test_a_git_url(tmp_path, repository):
    install_and_use(f"git+file://{repository}", tmp_path)
