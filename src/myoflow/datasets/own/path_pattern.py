"""Guessing a `pattern` from the paths of recordings: what varies in them, and what each such place stands for."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np

from myoflow.readers.columns.names import words

_HINTS = {
    "subject": "s|sub|subj|subjects?|p|participants?|person|user|patient|(fe)?male",
    "session": "d|days?|ses|sess|sessions?|visit|week|train(ing)?|test(ing)?",
    "gesture": "c|g|m|class|classe|gestures?|motion|movement|move|label|pose",
    "repetition": "r|t|rep|repetition|trial|take|run",
}
_GESTURE_WORDS = "rest|relax|neutral|idle|fist|open|close|flex|extens|pinch|grip|grasp|point|thumb|pronat|supinat|rock"
_MOST_PLACES = 6  # in one name; more are a date or a random name
_CLEARLY_MORE = 0.25  # of the signal's variance


@dataclass(eq=False)
class Place:
    """A part of the path that varies."""

    values: list[str]  # one per file
    hint: str = ""  # the field that the text before it, or its own, suggests
    in_folder: bool = False
    field: str = ""
    is_guess: bool = False

    @property
    def is_number(self) -> bool:
        return all(re.fullmatch(r"[0-9]{1,6}", value) for value in self.values)

    @property
    def is_arbitrary(self) -> bool:
        """As a timestamp or a random name is."""
        is_long = min(map(len, self.values)) > 7 and all(re.search(r"\d.*\d.*\d", value) for value in self.values)
        return is_long and not self.in_folder and len(set(self.values)) == len(self.values)


Part = str | Place


def _part(values: list[str]) -> Part:
    return values[0] if len({value.lower() for value in values}) == 1 else Place(values)


def _split_digits(texts: list[str]) -> list[Part]:
    """D1M2 has two places, and fist3 too. Texts that are built differently stay whole."""
    pieces = [re.findall(r"[0-9]+|[^0-9]+", text) for text in texts]
    if len({tuple(map(str.isdigit, row)) for row in pieces}) > 1:
        return [_part(texts)]
    return [_part(list(column)) for column in zip(*pieces, strict=True)]


def _merged(parts: list[Part]) -> list[Part]:
    """wrist_up and hand_open are one name each, while ann_up, ann_down, bob_up and bob_down are two."""
    for k in range(len(parts) - 2):
        first, between, second = parts[k : k + 3]
        if isinstance(first, Place) and isinstance(between, str) and isinstance(second, Place):
            pairs = list(zip(first.values, second.values, strict=True))
            are_crossed = len(set(pairs)) > 0.8 * len(set(first.values)) * len(set(second.values))
            if not (first.is_number or second.is_number or are_crossed):
                return _merged([*parts[:k], Place([between.join(pair) for pair in pairs]), *parts[k + 3 :]])
    return parts


def _split_name(names: list[str]) -> list[Part]:
    rows = [re.split(r"([_\-. ]+)", name) for name in names]
    shortest = min(map(len, rows))

    def is_fixed(k: int) -> bool:
        return len({re.sub(r"[0-9]+", "0", row[k].lower()) for row in rows}) == 1

    if shortest < max(map(len, rows)):
        # Whatever has more words in some names lies between what all have alike at both ends.
        left = next((k for k in range(shortest - 1) if not is_fixed(k)), shortest - 1)
        right = next((k for k in range(shortest - left - 1) if not is_fixed(-1 - k)), shortest - left - 1)
        rows = [[*row[:left], "".join(row[left : len(row) - right]), *row[len(row) - right :]] for row in rows]
    parts = _merged([part for column in zip(*rows, strict=True) for part in _split_digits(list(column))])
    return parts if sum(isinstance(part, Place) for part in parts) <= _MOST_PLACES else [Place(names)]


def _hinted(word: str) -> str:
    return next((field for field, pattern in _HINTS.items() if re.fullmatch(pattern, word)), "")


def _with_hints(parts: list[Part]) -> list[Part]:
    before = ""
    for part in parts:
        if isinstance(part, str):
            before += part
            continue
        own = Counter(_hinted("".join(words(value).split()[:1])) for value in set(part.values)).most_common(1)[0][0]
        if any(re.search(_GESTURE_WORDS, value, re.I) for value in set(part.values)):
            part.hint = "gesture"
        elif any(re.fullmatch(_HINTS["session"], value.lower()) and len(value) > 1 for value in set(part.values)):
            part.hint = "session"
        else:
            part.hint = _hinted("".join(words(before).split()[-1:])) or (own if min(map(len, part.values)) > 1 else "")
        before = ""
    return parts


def _split_folder(names: list[str]) -> list[Part]:
    """A folder's name is kept whole, unless each of its places says what it is."""
    parts = _with_hints(_split_name(names))
    places = [part for part in parts if isinstance(part, Place)]
    if not places:
        # A lone subject or recording session is named too, so that more can be added.
        numbered = re.fullmatch(r"([A-Za-z]+)([_-]?)([0-9]+)", names[0])
        if numbered and (hint := _hinted(numbered[1].lower())) in ("subject", "session"):
            parts = [numbered[1] + numbered[2], Place([numbered[3]] * len(names), hint)]
    elif not all(place.hint and place.is_number for place in places):
        parts = _with_hints([Place(names)])
    for place in (part for part in parts if isinstance(part, Place)):
        place.in_folder = True
    return parts


def _explained(place: Place, others: list[Place], levels: np.ndarray) -> float:
    """The share of the variance in levels (n_files, n_channels) that a place explains, within the folders."""

    def centred(values: np.ndarray, groups: list[str]) -> np.ndarray:
        codes = np.unique(groups, return_inverse=True)[1]
        sums = np.zeros((codes.max() + 1, values.shape[1]))
        np.add.at(sums, codes, values)
        return values - (sums / np.bincount(codes)[:, None])[codes]

    folders = [other.values for other in others if other.in_folder and not place.in_folder]
    total = centred(levels, ["/".join(row) for row in zip([""] * len(levels), *folders, strict=True)])
    n_free = len(levels) - len(set(place.values))
    if not n_free or not total.any():
        return 0.0
    return 1 - float(np.square(centred(total, place.values)).sum() / n_free / (np.square(total).sum() / len(levels)))


def _find_gesture(places: list[Place], levels: np.ndarray) -> None:
    """Names may mislead, as in gesture_{repetition}_{gesture}, but a gesture shows in the channels' levels."""
    named = next((place for place in places if place.field == "gesture"), None)
    free = [place for place in places if not place.field]
    scores = {place: _explained(place, places, levels) for place in filter(None, (named, *free))}
    in_name = [place for place in free if not place.in_folder and scores[place] > _CLEARLY_MORE]
    in_words = [place for place in free if not place.is_number]
    best = max(in_name or in_words[-1:] or free, key=scores.__getitem__, default=None)
    if best and (not named or (named.is_number and best in in_name and scores[best] > scores[named] + _CLEARLY_MORE)):
        best.field, best.is_guess = "gesture", True
        if named:
            named.field = ""


def _assign(places: list[Place], levels: np.ndarray | None) -> None:
    def take(place: Place, field: str, is_guess: bool) -> None:
        is_free = not place.field and all(other.field != field for other in places)
        if is_free and (field != "repetition" or place.is_number) and (field != "gesture" or levels is not None):
            place.field, place.is_guess = field, is_guess

    for place in places:
        take(place, place.hint, False)
    if levels is not None:
        _find_gesture(places, levels)
        for place in (place for place in reversed(places) if not place.in_folder):
            take(place, "repetition", True)
    for place in (place for place in places if place.in_folder or levels is not None):
        for field in ("subject", "session"):
            take(place, field, True)


def _repeats(place: Place, earlier: Place) -> bool:
    pairs = set(zip(place.values, earlier.values, strict=True))
    return 1 < len(pairs) == len(set(place.values)) == len(set(earlier.values))


def guess_pattern(paths: list[str], levels: np.ndarray | None) -> tuple[str, list[Place]]:
    """The pattern of paths of one depth, and its places.

    `levels` (n_files, n_channels) are log amplitudes, or None where the gesture is not to be found in the path.
    """
    *folders, names = (list(column) for column in zip(*(path.split("/") for path in paths), strict=True))
    parts = [part for column in folders for part in (*_split_folder(column), "/")]
    places: list[Place] = []
    stems, suffix = [name.rpartition(".")[0] or name for name in names], PurePosixPath(names[0]).suffix
    says_nothing = len(stems) == 1 or all(re.fullmatch(r"[0-9a-f-]{16,}", stem) for stem in stems)
    parts += [*(["*"] if says_nothing else _with_hints(_split_name(stems))), suffix]
    for part in parts:
        if isinstance(part, Place) and not part.is_arbitrary and not any(_repeats(part, other) for other in places):
            places.append(part)
    _assign(places, levels)
    texts = [re.sub(r"[{}\\]", "*", p) if isinstance(p, str) else f"{{{p.field}}}" if p.field else "*" for p in parts]
    return re.sub(r"\*([_\-. ]*\*)+", "*", "".join(texts)), places
