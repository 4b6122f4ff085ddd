"""What pyproject.toml cannot say: the cffi extension, and the firmware sources in the wheel."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithFirmware(build_py):
    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            shipped = Path(self.build_lib, "cosen", "_firmware")
            shutil.rmtree(shipped, ignore_errors=True)
            ignore = shutil.ignore_patterns("__pycache__", ".pio")
            shutil.copytree("firmware", shipped / "firmware", ignore=ignore)
            for name in ("platformio.ini", "LICENSE"):
                shutil.copy(name, shipped)


setup(
    cffi_modules=["host/cosen/native/build.py:builder"],
    cmdclass={"build_py": BuildWithFirmware},
)
