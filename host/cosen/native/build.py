"""Builds the cffi extension from the library's own sources. Run it to rebuild in place."""

import hashlib
import os
import re
import shutil
import tempfile
from graphlib import TopologicalSorter
from pathlib import Path

from cffi import FFI

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
LIBRARY = ROOT / "firmware" / "lib" / "cosen"


def _headers(library: Path) -> dict[str, Path]:
    """Every header by the name that includes it, each after those that it includes."""
    folders = {library / "include": "cosen/**/*.h", HERE: "batch/*.h"}
    by_name = {
        header.relative_to(folder).as_posix(): header
        for folder, pattern in folders.items()
        for header in sorted(folder.glob(pattern))
    }
    needs = {
        name: [n for n in re.findall(r'#include "(.+?)"', header.read_text()) if n in by_name]
        for name, header in by_name.items()
    }
    return {name: by_name[name] for name in TopologicalSorter(needs).static_order()}


def _declarations(header: Path) -> str:
    """What cffi can parse of a header. The compiler fills in each `...`."""
    text = re.sub(r"/\*.*?\*/|//[^\n]*|\\\n", "", header.read_text(), flags=re.S)
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", text, flags=re.S)
    constants = re.findall(r'^#define (COSEN_\w+) +[^"\s][^"\n]*$', text, flags=re.M)
    text = re.sub(r"^#.*", "", text, flags=re.M)
    text = re.sub(r"^COSEN_\w+\(.*", "", text, flags=re.M)  # declarations that a macro makes
    text = re.sub(r"static inline ([^{]*?)\s*\{.*?\n\}", r"\1;", text, flags=re.S)
    text = re.sub(r"\[[^\]]*COSEN_[^\]]*\](?=[^;()]*\))", "[]", text)  # parameters
    text = re.sub(r"\[[^\]]*COSEN_[^\]]*\]", "[...]", text)
    return "".join(f"#define {name} ...\n" for name in constants) + text


def digest(library: Path = LIBRARY) -> str:
    """Eight hex digits that stand for the library's sources, wherever they lie."""
    found = hashlib.sha256()
    for file in sorted([*library.glob("include/**/*.h"), *library.glob("src/**/*.[ch]")]):
        found.update(file.name.encode() + file.read_bytes())
    return found.hexdigest()[:8]


def builder(library: Path = LIBRARY, module: str = "cosen.native._cosen") -> FFI:
    """The extension's description. Paths are relative to the working folder, as setuptools asks."""
    headers = _headers(library)
    sources = sorted([*library.glob("src/**/*.c"), *HERE.glob("batch/*.c")])
    ffi = FFI()
    ffi.cdef("".join(map(_declarations, headers.values())))
    ffi.cdef("static const uint32_t library_digest;")
    ffi.set_source(
        module,
        f"#define library_digest 0x{digest(library)}U\n"
        + "".join(f'#include "{name}"\n' for name in headers),
        sources=[os.path.relpath(source) for source in sources],
        depends=[os.path.relpath(h) for h in [*headers.values(), *library.glob("src/**/*.h")]],
        include_dirs=[os.path.relpath(library / "include"), os.path.relpath(HERE)],
        extra_compile_args=[] if os.name == "nt" else ["-O3", "-g0", "-fvisibility=hidden"],
    )
    return ffi


def compile_into(folder: Path, library: Path = LIBRARY) -> Path:
    """Compile `library` and put the extension in `folder`, never leaving half a file there."""
    before = Path.cwd()
    with tempfile.TemporaryDirectory() as scratch:
        # From the root, the relative sources put their objects inside the scratch folder.
        os.chdir(Path(scratch).anchor)
        try:
            from setuptools import Distribution

            extension = builder(library).distutils_extension(tmpdir=scratch, verbose=False)
            command = Distribution({"ext_modules": [extension]}).get_command_obj("build_ext")
            command.build_lib = command.build_temp = scratch
            command.ensure_finalized()
            command.run()
        finally:
            os.chdir(before)
        built = Path(command.get_outputs()[0])
        for stale in folder.glob("_cosen.*"):
            if stale.name != built.name:
                stale.unlink()
        return Path(shutil.copy(built, folder / "building.so")).replace(folder / built.name)


if __name__ == "__main__":
    print(compile_into(HERE))
