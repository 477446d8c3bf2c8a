"""What a reading has to report beside its prices."""

from dataclasses import dataclass, field

from creditfilter.schema import Notice


@dataclass
class Account:
    """The rows that were skipped. Faults are those that held something, and earn a warning."""

    skipped: list[tuple[int, str]] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)
    unpriced: int = 0
    warnings: list[Notice] = field(default_factory=list)

    def skip(self, line: int, reason: str, *, fault: bool = False) -> None:
        self.skipped.append((int(line), reason))
        if fault:
            self.faults.append((int(line), reason))

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))
