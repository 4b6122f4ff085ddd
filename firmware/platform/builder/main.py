"""Builds the application with one board's drivers into firmware.elf, .bin and .hex."""

import hashlib
import importlib
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from SCons.Script import DefaultEnvironment

env = DefaultEnvironment()
sys.path.insert(0, str(Path(env.PioPlatform().get_dir()).resolve() / "builder"))
uploading = importlib.import_module("upload")
board = env.BoardConfig()
boards = Path(env.PioPlatform().get_dir()).resolve().parent / "boards"
drivers = boards / board.id
# Where `cosen setup renode` puts it.
data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
installed = data / "cosen" / "renode" / "bin"
CONNECTING = """\
The board's serial port is {port}. In another terminal, one of:
  pio device monitor -p {port}      its console: try help
  cosen device --on serial:{port}   its state
  cosen watch --on serial:{port}    a live view
Here, `pulse @FILE` sends a list of intervals in ms to its pin, and `quit` ends Renode."""


def need(program, advice):
    path = shutil.which(program) or shutil.which(program, path=str(installed))
    if path is None:
        sys.stderr.write(f"Error: {program} is not on PATH: {advice}\n")
        env.Exit(1)
    return path


def upload(source, **_):
    openocd = need("openocd", "install OpenOCD (Debian: apt install openocd)")
    folder = Path(source[0].abspath).parent
    try:
        uploading.upload(openocd, board.id, board.get("upload"), folder, data / "cosen" / "logs")
    except (uploading.UploadError, OSError) as error:
        sys.stderr.write(f"Error: {error}\n")
        return 1
    return 0


def renode(source, **_):
    program = need("renode", "run `cosen setup renode`, or install it from renode.io")
    terminal = Path(source[0].abspath).with_name("uart")
    terminal.unlink(missing_ok=True)
    elf, script, link = (
        "@" + str(path).replace(" ", "\\ ")
        for path in (source[0].abspath, drivers / "board.resc", terminal)
    )
    steps = ["logLevel 3", f"$elf = {elf}", f"include {script}", "showAnalyzer uart"]
    if os.name == "posix":
        steps += [f'emulation CreateUartPtyTerminal "pty" {link}', "connector Connect uart pty"]
        print(CONNECTING.format(port=shlex.quote(str(terminal))), flush=True)
    # Renode empties its part of TMPDIR when it starts. --console keeps it from opening a port.
    with tempfile.TemporaryDirectory() as scratch:
        command = [program, "--console", "-e", "; ".join([*steps, "start"])]
        return subprocess.call(command, env={**os.environ, "TMPDIR": scratch})


def with_build_suffix(env, node):
    """Gives the banner a digest of the sources, the compiler and its flags. Paths are left out, so
    that the same build has the same digest anywhere."""
    version = subprocess.check_output([env["CC"], "-dumpversion"], text=True)
    flags = env.subst("$CFLAGS $CCFLAGS $_CPPDEFFLAGS")
    digest = hashlib.sha256(f"{board.id} {version} {flags}".encode())
    for folder in (boards, boards.with_name("lib"), Path(env.subst("$PROJECT_SRC_DIR"))):
        for file in sorted(folder.rglob("*")):
            if file.suffix in (".c", ".h", ".ld"):
                digest.update(file.name.encode() + file.read_bytes())
    suffix = ("BUILD_SUFFIX", env.StringifyMacro(f"+{digest.hexdigest()[:8]}"))
    return env.Object(node, CPPDEFINES=[*env["CPPDEFINES"], suffix])


need("arm-none-eabi-gcc", "install it (Debian: gcc-arm-none-eabi and libnewlib-arm-none-eabi)")
machine = ["-mthumb", f"-mcpu={board.get('build.cpu')}", "-mfloat-abi=soft"]
env.Replace(
    AR="arm-none-eabi-ar",
    AS="arm-none-eabi-as",
    CC="arm-none-eabi-gcc",
    CXX="arm-none-eabi-g++",
    GDB=shutil.which("arm-none-eabi-gdb") or shutil.which("gdb-multiarch") or "arm-none-eabi-gdb",
    OBJCOPY="arm-none-eabi-objcopy",
    RANLIB="arm-none-eabi-ranlib",
    SIZETOOL="arm-none-eabi-size",
    ARFLAGS=["rc"],
    PROGNAME="firmware",
    PROGSUFFIX=".elf",
    LDSCRIPT_PATH=str(drivers / "link.ld"),
    SIZECHECKCMD="$SIZETOOL -A -d $SOURCES",
    SIZEPROGREGEXP=r"^(?:\.vectors|\.text\d?|\.handlers|\.data)\s+(\d+).*",
    SIZEDATAREGEXP=r"^(?:\.stack|\.data|\.bss|\.noinit)\s+(\d+).*",
)
env.Append(
    CFLAGS=["-std=c99"],
    CCFLAGS=[*machine, "-O2", "-g", "-ffunction-sections", "-fdata-sections", "-fstack-usage"],
    CPPPATH=[str(boards), str(drivers)],
    LIBPATH=[str(boards / "common")],
    LINKFLAGS=[*machine, "-nostartfiles", "--specs=nano.specs", "-Wl,--gc-sections"],
)
env.AddBuildMiddleware(with_build_suffix, "*commands?commands.c")
env.BuildSources("$BUILD_DIR/common", str(boards / "common"))
if family := board.get("build.family", ""):
    env.BuildSources("$BUILD_DIR/family", str(boards / family))
env.BuildSources("$BUILD_DIR/board", str(drivers))

elf = env.BuildProgram()
env.Depends(elf, [str(drivers / "link.ld"), str(boards / "common" / "sections.ld")])
binary, intel_hex = (
    env.Command(
        f"$BUILD_DIR/firmware.{suffix}",
        elf,
        env.VerboseAction(f"$OBJCOPY -O {form} $SOURCE $TARGET", "Building $TARGET"),
    )
    for suffix, form in (("bin", "binary --gap-fill 0xff"), ("hex", "ihex"))
)
env.Default(env.Alias("buildprog", [binary, intel_hex, "checkprogsize"]))
env.AddPlatformTarget("upload", intel_hex, env.VerboseAction(upload, "Uploading $SOURCE"), "Upload")
env.AddPlatformTarget("renode", elf, env.VerboseAction(renode, "Starting Renode"), "Renode")
