"""An argument parser whose complaints take one line."""

import argparse
from typing import NoReturn

from viewer.errors import printable


class Parser(argparse.ArgumentParser):
    speaker = "nestview"

    def error(self, message: str) -> NoReturn:
        self.exit(2, printable(f"{self.speaker}: {message}; see '{self.prog} --help'") + "\n")
