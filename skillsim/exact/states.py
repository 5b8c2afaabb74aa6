"""The states of a Markov center: the length of each queue, and what each pool has in service."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.exact.markov_center import MarkovCenter
from skillsim.theory.states import FORBIDDEN, Box


class Slot(NamedTuple):
    """One phase of service in one pool. Lines with the same service and holding cost share their slots."""

    pool: int
    place: int  # among the pool's slots
    lines: tuple[int, ...]
    phase: int


class Loadings(NamedTuple):
    """Every way to spread at most a pool's servers over its slots. Each array is by loading and slot."""

    calls: Ints
    one_more: Ints  # the loading with another call in the slot, or FORBIDDEN
    one_less: Ints


class Change(NamedTuple):
    """Something other than an arrival that happens at a rate in each state, and leads to `target`."""

    name: str
    rate: Floats
    target: Ints
    freed_pool: int | None = None


def slots_of(center: MarkovCenter) -> list[list[Slot]]:
    """Return each pool's slots. The phases of one service are consecutive."""
    alike: list[dict[object, list[int]]] = [{} for _ in center.pools]
    for line, (call_type, pool) in enumerate(zip(center.line_type, center.line_pool, strict=True)):
        alike[pool].setdefault((center.service[line], center.holding_cost[call_type]), []).append(line)
    slots = []
    for number, groups in enumerate(alike):
        phases = [
            (tuple(each), k) for each in groups.values() for k in range(len(center.service[each[0]].rates))
        ]
        slots.append([Slot(number, place, *phase) for place, phase in enumerate(phases)])
    return slots


def shape_of(center: MarkovCenter, cuts: Ints) -> list[int]:
    """Return the number of lengths of each type's queue, and then that of each pool's loadings."""
    pools = zip(center.servers.tolist(), slots_of(center), strict=True)
    return [*(cuts + 1).tolist(), *(math.comb(servers + len(slots), servers) for servers, slots in pools)]


class CenterStates:
    """A grid with an axis for each type's queue, up to its cut, and then one for each pool's loading."""

    def __init__(self, center: MarkovCenter, cuts: Ints) -> None:
        self.center, self.cuts, self.slots = center, cuts, slots_of(center)
        options = 2 * (len(cuts) + sum(map(len, self.slots))) + len(center.service)
        self.box = Box(shape_of(center, cuts), options)
        self.waiting, self._loading = np.split(self.box.coordinates, [len(cuts)])  # by type; by pool
        self.loadings = [
            _loadings(servers, len(slots)) for servers, slots in zip(center.servers, self.slots, strict=True)
        ]
        first_phases = (slot for slots in self.slots for slot in slots if slot.phase == 0)
        self.first_slot = {line: slot for slot in first_phases for line in slot.lines}

    def serving(self, slot: Slot) -> Ints:
        """Return the calls in a slot, in each state."""
        return self.loadings[slot.pool].calls[:, slot.place][self._loading[slot.pool]]

    @cached_property
    def busy(self) -> Ints:
        """By pool and state."""
        pools = zip(self.loadings, self._loading, strict=True)
        return np.array([loadings.calls.sum(axis=1, dtype=np.int32)[loading] for loadings, loading in pools])

    @cached_property
    def cost_rate(self) -> Floats:
        """By state: the cost for each unit of time, with that of the hang-ups to be expected."""
        center = self.center
        holding = center.holding_cost[center.line_type]
        in_service = (holding[slot.lines[0]] * self.serving(slot) for slots in self.slots for slot in slots)
        return sum(in_service, center.cost_of_waiting @ self.waiting)

    @cached_property
    def has_trunk(self) -> Flags:
        """By state: whether a new call gets in at all."""
        return self.waiting.sum(axis=0) + self.busy.sum(axis=0) < self.center.line_limit

    def may_wait(self, call_type: int) -> Flags:
        """Return whether the scenario's limits let a new call wait, in each state."""
        center = self.center
        fits = self.has_trunk & (self.waiting.sum(axis=0) < center.queue_limit)
        if center.type_queue_limit[call_type] < np.inf:
            fits &= center.shares_limit[call_type] @ self.waiting < center.type_queue_limit[call_type]
        return fits

    def after_new_call_starts(self, line: int) -> Ints:
        """Return the state after a call that is in no queue starts on the line, or FORBIDDEN."""
        slot = self.first_slot[line]
        return self._with_loading(slot.pool, self.loadings[slot.pool].one_more[:, slot.place])

    def after_waiting_call_starts(self, line: int) -> Ints:
        """Return the state after the line takes a call from its type's queue, or FORBIDDEN."""
        return self.box.moved(self.center.line_type[line], -1, start=self.after_new_call_starts(line))

    def changes(self) -> Iterator[Change]:
        """Yield the hang-ups, the ends of phases, and the ends of services."""
        center = self.center
        for number in np.flatnonzero(center.abandonment_rate).tolist():
            rate = center.abandonment_rate[number] * self.waiting[number]
            yield Change(f"hang-up {number}", rate, self.box.moved_within(number, -1))
        for slot in (slot for slots in self.slots for slot in slots):
            law, loadings = center.service[slot.lines[0]], self.loadings[slot.pool]
            rate, go_on = law.rates[slot.phase] * self.serving(slot), (*law.go_on, 0)[slot.phase]
            name, ended = f"{slot.pool} {slot.place}", loadings.one_less[:, slot.place]
            is_empty, unchanged = ended == FORBIDDEN, np.arange(len(ended))
            if go_on < 1:
                target = self._with_loading(slot.pool, np.where(is_empty, unchanged, ended))
                yield Change(f"service {name}", rate * (1 - go_on), target, slot.pool)
            if go_on > 0:
                moved_on = np.where(is_empty, unchanged, loadings.one_more[ended, slot.place + 1])
                yield Change(f"phase {name}", rate * go_on, self._with_loading(slot.pool, moved_on))

    def _with_loading(self, pool: int, new_loading: Ints) -> Ints:
        """Return each state with the pool's loading replaced by its entry in `new_loading`."""
        old = self._loading[pool]
        return self.box.moved(len(self.cuts) + pool, new_loading[old] - old)


def _loadings(servers: int, slots: int) -> Loadings:
    found, number_of = [(0,) * slots], {(0,) * slots: 0}
    one_more, one_less = np.full((2, math.comb(servers + slots, slots), slots), FORBIDDEN, dtype=np.int32)
    for number, calls in enumerate(found):  # the list grows on the way
        for slot in range(slots if sum(calls) < servers else 0):
            more = (*calls[:slot], calls[slot] + 1, *calls[slot + 1 :])
            if more not in number_of:
                number_of[more] = len(found)
                found.append(more)
            one_more[number, slot], one_less[number_of[more], slot] = number_of[more], number
    return Loadings(np.array(found, dtype=np.int32), one_more, one_less)
