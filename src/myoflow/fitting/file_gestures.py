"""The gesture that an unlabelled file's name, or else its folder's, stands for."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from myoflow.core.errors import MyoflowError

# Words that number or describe a recording, and name no gesture.
_FILLER = re.compile(
    r"[a-z]?\d*|(rep|repetition|trial|take|run|day|ses|session|sub|subject|user|test|cal|calib|calibration|new|my|"
    r"emg|raw|data|log|rec|recording|gesture|hold|sample|file|copy|final)s?\d*"
)


def _is_filler(word: str) -> bool:
    return _FILLER.fullmatch(word) is not None


def _words(name: str) -> list[str]:
    """A symbol counts as a word, as a gesture may be named by one."""
    return re.findall(r"[^\W_]+|[^\x00-\x7f\s]", name.casefold())


def _known_in(name: str, classes: Sequence[str]) -> list[str]:
    """The classes that a name has as whole words, without those that are part of a longer one."""
    padded = f" {' '.join(_words(name))} "
    named = [gesture for gesture in classes if f" {' '.join(_words(gesture))} " in padded]
    longest = max(named, key=len, default="")
    return [longest] if named and all(set(_words(one)) <= set(_words(longest)) for one in named) else named


class _Names:
    def __init__(self, names: Iterable[str], classes: Sequence[str]) -> None:
        self.known = {name: _known_in(name, classes) for name in names}
        # A word that stands beside several gestures, as in ann_fist and ann_open, is about something else.
        self._beside: dict[str, set[str]] = {}
        for name, known in self.known.items():
            for word in set(_words(name)) - set(_words(known[0])) if len(known) == 1 else ():
                self._beside.setdefault(word, set()).add(known[0])
        # Where each gesture is there and none is named plainly, the other words only describe them.
        has_all = {gesture for known in self.known.values() for gesture in known} == set(classes)
        self._is_described = has_all and not any(map(self._is_plain, self.known))

    def _telling_words(self, name: str) -> list[str]:
        named = {word for gesture in self.known[name] for word in _words(gesture)}
        return [w for w in _words(name) if w in named or not (_is_filler(w) or len(self._beside.get(w, ())) > 1)]

    def _is_plain(self, name: str) -> bool:
        return len(self.known[name]) == 1 and self._telling_words(name) == _words(self.known[name][0])

    def gesture(self, name: str) -> str:
        if self._is_plain(name) or (self._is_described and len(self.known[name]) == 1):
            return self.known[name][0]
        words = self._telling_words(name)
        return "" if all(map(str.isdigit, words)) else re.sub(r"_?\d+$", "", "_".join(words))


def gestures_by_name(files: Sequence[Path], classes: Sequence[str]) -> dict[Path, str]:
    """A name with a word of its own, as open_pinch has beside open, is a new gesture."""
    has_folders = len({file.resolve().parent for file in files}) > 1

    def telling_name(file: Path) -> str:
        folder = file.resolve().parent.name
        is_only_numbered = has_folders and all(map(_is_filler, _words(file.stem)))
        is_folders = not _known_in(file.stem, classes) and (_known_in(folder, classes) or is_only_numbered)
        return folder if is_folders else file.stem

    telling = {file: telling_name(file) for file in files}
    names = _Names(telling.values(), classes)
    for file in (file for file in files if not names.gesture(telling[file])):
        raise MyoflowError(
            f"{file}: it has no labels. Add a gesture column, or put one of {', '.join(classes)} or a new gesture in "
            "its name."
        )
    return {file: names.gesture(name) for file, name in telling.items()}
