"""Whether whole items fit a given number of bins: two heuristics, a bound, and an exact search of counted steps."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice

Bins = list[list[int]]
"""The sizes in each bin that is used."""

_FILLINGS_TRIED = 60  # for each bin, by the second heuristic
_MOST_SEARCHED_ITEMS = 80


class BinPacker:
    """All its calls share the `steps`. After a call that finds no packing, `has_proof` says that there is none."""

    def __init__(self, capacity: int, steps: int) -> None:
        self.capacity, self.steps, self.has_proof = capacity, steps, False

    def pack(self, sizes: Sequence[int], bins: int) -> Bins | None:
        ascending, self.has_proof = sorted(sizes), True
        if self._least_bins(ascending) > bins:
            return None
        if len(packed := self._best_fit(ascending)) <= bins:
            return packed
        if (filled := self._fullest_first(ascending, bins)) is not None:
            return filled
        is_small = len(sizes) <= _MOST_SEARCHED_ITEMS
        found = self._search(ascending, bins, set()) if is_small else None
        self.has_proof = is_small and self.steps > 0
        return found

    def _least_bins(self, sizes: Sequence[int]) -> int:
        """Martello and Toth's bound: no item of `least` or more joins one that leaves less room than that."""
        totals, half = [0, *accumulate(sizes)], bisect_right(sizes, self.capacity // 2)
        bound = max(len(sizes) - half, -(-totals[-1] // self.capacity))
        for least in set(sizes[:half]):
            first, end = bisect_left(sizes, least), bisect_right(sizes, self.capacity - least)
            by_volume = -((totals[first] - totals[end]) // self.capacity)
            by_count = -((first - end) // (self.capacity // least))
            bound = max(bound, len(sizes) - end + max(by_volume, by_count))
        return bound

    def _best_fit(self, sizes: Sequence[int]) -> Bins:
        """The largest item first, each into the fullest bin that takes it."""
        packed: Bins = []
        rooms: list[tuple[int, int]] = []
        for size in reversed(sizes):
            if (at := bisect_left(rooms, (size, 0))) == len(rooms):
                rooms.append((self.capacity, len(packed)))
                packed.append([])
            room, index = rooms.pop(at)
            packed[index].append(size)
            if room > size:
                insort(rooms, (room - size, index))
        return packed

    def _fullest_first(self, sizes: Sequence[int], bins: int) -> Bins | None:
        """Bin by bin: the largest item, and those that leave the least room beside it."""
        left, packed, spare = list(sizes), Bins(), bins * self.capacity - sum(sizes)
        while left:
            largest = left.pop()
            least_room, best = self.capacity - largest, list[int]()
            for room, chosen in islice(self._fillings(left, least_room), _FILLINGS_TRIED):
                if room < least_room:
                    least_room, best = room, chosen.copy()
                if not room:
                    break
            if (spare := spare - least_room) < 0:
                return None
            packed.append([largest, *map(left.pop, best)])
        return packed

    def _search(self, sizes: Sequence[int], bins: int, failed: set[tuple[int, ...]]) -> Bins | None:
        """Bin completion: every way to fill the bin of the largest item that no exchange would make fuller."""
        if not sizes:
            return []
        self.steps -= len(sizes)
        if (state := (bins, *sizes)) in failed or self._least_bins(sizes) > bins:
            return None
        *others, largest = sizes
        spare = bins * self.capacity - sum(sizes)
        for room, chosen in self._fillings(others, self.capacity - largest):
            if room > spare:
                continue
            taken, rest = [others[at] for at in chosen], [size for at, size in enumerate(others) if at not in chosen]
            if any(bisect_right(rest, size) < bisect_right(rest, size + room) for size in (0, *taken)):
                continue
            if (packed := self._search(rest, bins - 1, failed)) is not None:
                return [[largest, *taken], *packed]
        failed.add(state)
        return None

    def _fillings(self, sizes: Sequence[int], room: int) -> Iterator[tuple[int, list[int]]]:
        """The room left by each set that no smaller item can join, and its places in `sizes`, the last first."""
        chosen, end, is_new = list[int](), len(sizes), True
        while self.steps > 0:
            self.steps -= 1
            if end := bisect_right(sizes, room, 0, end):
                end, is_new = end - 1, True
                chosen.append(end)
                room -= sizes[end]
                continue
            if is_new:
                yield room, chosen
            if not chosen:
                return
            size, is_new = sizes[chosen.pop()], False
            room, end = room + size, bisect_left(sizes, size)
