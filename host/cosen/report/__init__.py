"""What the commands show and save. The modules are imported one by one, as they are needed."""

from cosen._util import moved

moved.forward(__name__)
