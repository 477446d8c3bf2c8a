"""Variables under which every Python process that a test starts meets an altered library."""

_RENAME = """
import re
from importlib.machinery import SourceFileLoader

usual = SourceFileLoader.get_code

def get_code(self, module):
    if module.partition(".")[0] == %r:
        source, count = re.subn(%r, rb"\\g<0>_renamed", self.get_data(self.path))
        if count:
            return compile(source, self.path, "exec")
    return usual(self, module)

SourceFileLoader.get_code = get_code
"""


def running_first(folder, code):
    folder.mkdir(exist_ok=True)
    (folder / "sitecustomize.py").write_text(code)
    return {"PYTHONPATH": str(folder)}


def renaming(folder, package, *names):
    """As a later release might: the names change throughout the package, which still works."""
    return running_first(folder, _RENAME % (package, rf"\b({'|'.join(names)})\b".encode()))
