"""What the library costs on Cortex-M: cycles from a timing model, flash, RAM and stack."""

from cosen._util import moved

moved.forward(__name__)
