"""A calculation recorded once through autograd, and then repeated in plain numpy.

On small arrays, autograd spends most of its time following the operations, and little doing them. A likelihood and its
derivatives are the same operations at every call, so they are listed once. The function must not branch on its inputs.
This is the only module that knows how autograd traces and how it adds up gradients.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from types import FunctionType
from typing import Any, NamedTuple, cast

import autograd.builtins
import autograd.numpy as anp
import numpy as np
from autograd.core import VJPNode, VSpace, add_outgrads, sparse_add
from autograd.numpy.numpy_vjps import untake
from autograd.tracer import Node, isbox, new_box, trace, trace_stack
from autograd.util import toposort

from a4apy.inference.blocks import Array


class _Call(Node):
    """One call that autograd has traced, with None for the arguments that other calls gave."""

    def __init__(self, value: Any, function: Any, args: tuple, kwargs: dict, places: tuple, parents: tuple) -> None:
        self.function, self.kwargs, self.parents = function, kwargs, dict(zip(places, parents, strict=True))
        self.args = [None if place in places else arg for place, arg in enumerate(args)]
        self.idle = function in (anp.sum, anp.reshape) and np.shape(value) == np.shape(args[0])
        if function in (VSpace.mut_add, sparse_add) and self.args[1] is not None:
            raise NotImplementedError("A constant was changed in place, so this calculation cannot be recorded.")

    def initialize_root(self) -> None:
        self.function, self.parents = None, {}


class _Step(NamedTuple):
    """`function` of the values in some slots."""

    function: Callable[..., Any]
    slots: tuple[int, ...]


class Tape:
    """The operations by which `function` makes named outputs from named inputs, such as those in `example`."""

    def __init__(self, function: Callable[..., Mapping[str, Array]], **example: Array) -> None:
        names: list[str] = []

        def traced(inputs: tuple[Array, ...]) -> tuple[Array, ...]:
            outputs = function(**{name: inputs[place] for place, name in enumerate(example)})
            names.extend(outputs)
            return autograd.builtins.tuple(outputs.values())

        last = trace(_Call.new_root(), traced, tuple(example.values()))[1]
        # Every input, constant and result has a numbered slot. A step comes after those whose results it needs.
        self.inputs = {name: slot for slot, name in enumerate(example)}
        self.constants: list[Any] = [None] * len(example)
        self.steps: dict[int, _Step] = {}
        slots: dict[_Call, int] = {}
        for call in _in_order(last)[1:-1]:
            slots[call] = self._add(call, slots)
        self.outputs = dict(zip(names, self._arguments(last, slots)[1:], strict=True))
        self._plans: dict[tuple, list[tuple]] = {}

    def _add(self, call: _Call, slots: dict[_Call, int]) -> int:
        """The slot of a call's result. Sums of gradients, which autograd makes in place, are made afresh."""
        if next(iter(call.parents.values())).function is None:
            return cast(int, call.args[1])
        function: Callable[..., Any] = _plain(call.function)
        own = self._arguments(call, slots)
        if call.idle or call.function in (untake, autograd.builtins.container_untake):
            return own[0]
        if call.function is sparse_add:
            _, index, space = call.parents[2].args
            is_tuple = call.parents[2].function is not untake
            function, own = partial(_added_item if is_tuple else _added_at, index, space), own[1:]
        elif call.function in (VSpace.add, VSpace.mut_add):
            if 1 not in call.parents and call.args[1] is None:
                return own[2]
            function, own = np.add, own[1:]
        elif call.function is anp.sum and len(own) == 1:
            function = partial(np.add.reduce, **{"axis": None, **call.kwargs})
        elif call.kwargs:
            function = partial(function, **call.kwargs)
        slot = self._slot(None)
        self.steps[slot] = _Step(function, own)
        return slot

    def _arguments(self, call: _Call, slots: dict[_Call, int]) -> tuple[int, ...]:
        return tuple(slots[call.parents[i]] if i in call.parents else self._slot(x) for i, x in enumerate(call.args))

    def _slot(self, value: Any) -> int:
        self.constants.append(value)
        return len(self.constants) - 1

    def start(self, **inputs: Array) -> "Run":
        """A run that has done all that depends on these inputs alone."""
        return Run(self, (), self.constants).then(None, **inputs)

    def plan(self, history: tuple) -> list[tuple]:
        """The steps for the last request in `history`, each with the slots that nothing needs after it."""
        if history not in self._plans:
            done = {step[0] for end in range(1, len(history)) for step in self.plan(history[:end])}
            wanted, given = history[-1]
            todo = self._following(given) if wanted is None else self._needed(wanted, done)
            kept = {
                slot for own, step in self.steps.items() if own not in done and own not in todo for slot in step.slots
            }
            kept.update(self.outputs.values())
            plan = []
            for slot in sorted(todo, reverse=True):
                function, slots = self.steps[slot]
                plan.append((slot, function, slots, [own for own in slots if own in self.steps and own not in kept]))
                kept.update(slots)
            self._plans[history] = plan[::-1]
        return self._plans[history]

    def _following(self, given: Iterable[str]) -> set[int]:
        unknown = {slot for name, slot in self.inputs.items() if name not in given}
        for slot, step in self.steps.items():
            if not unknown.isdisjoint(step.slots):
                unknown.add(slot)
        return self.steps.keys() - unknown

    def _needed(self, wanted: Iterable[str], done: set[int]) -> set[int]:
        needed = {self.outputs[name] for name in wanted}
        for slot in reversed(self.steps):
            if slot in needed and slot not in done:
                needed.update(self.steps[slot].slots)
        return (needed & self.steps.keys()) - done


@dataclass(frozen=True)
class Run:
    """A tape worked through in part. It can be taken further in several ways, which share what is done already."""

    tape: Tape
    history: tuple
    values: list[Any]

    def then(self, wanted: tuple[str, ...] | None, **inputs: Array) -> "Run":
        """The run taken on to the outputs `wanted`, with any inputs that it has not had yet."""
        history, values = (*self.history, (wanted, tuple(inputs))), self.values.copy()
        for name, value in inputs.items():
            values[self.tape.inputs[name]] = value
        value_in = values.__getitem__
        for slot, function, slots, finished in self.tape.plan(history):
            values[slot] = function(*map(value_in, slots))
            for own in finished:
                values[own] = None
        return Run(self.tape, history, values)

    def __getitem__(self, name: str) -> Array:
        return self.values[self.tape.outputs[name]]


def traced_one(traced: Array) -> Array:
    """The number 1, as a gradient to start from: autograd adds to gradients in place, which a tape must see."""
    return anp.ones_like(anp.sum(traced))


def pull_backs(
    function: Callable[..., Mapping[str, Array]], *inputs: Array
) -> tuple[dict[str, Array], Callable[[str, Array], list[Array]]]:
    """Named outputs, and a function that takes weights on any one of them back to a gradient in each input.

    Autograd's `make_vjp` would go back through all the outputs each time, or forward once for each.
    """
    roots = [VJPNode.new_root() for _ in inputs]
    with trace_stack.new_trace() as level:
        outputs = function(*(new_box(value, level, root) for value, root in zip(inputs, roots, strict=True)))
    traced: Mapping[str, Any] = outputs
    boxes = {name: box for name, box in traced.items() if isbox(box) and box._trace == level}

    def pull_back(name: str, weights: Array) -> list[Array]:
        sums = {boxes[name]._node: (weights, False)} if name in boxes else {}
        for node in toposort(boxes[name]._node) if sums else ():
            for parent, gradient in zip(node.parents, node.vjp(sums[node][0]), strict=True):
                sums[parent] = add_outgrads(sums.get(parent), gradient)
        return [
            sums[root][0] if root in sums else np.zeros(anp.shape(x)) for root, x in zip(roots, inputs, strict=True)
        ]

    return {**outputs, **{name: box._value for name, box in boxes.items()}}, pull_back


def _in_order(last: _Call) -> list[_Call]:
    """The calls that `last` depends on, each after its own parents."""
    ordered: dict[_Call, None] = {}
    pending = [last]
    while pending:
        waiting = [parent for parent in pending[-1].parents.values() if parent not in ordered]
        if waiting:
            pending += waiting
        else:
            ordered[pending.pop()] = None
    return list(ordered)


def _added_item(index: int, space: VSpace, before: tuple | None, values: Array) -> tuple:
    items = space.zeros() if before is None else before
    return tuple(item + values if place == index else item for place, item in enumerate(items))


def _added_at(index: Any, space: VSpace, before: Array | None, values: Array) -> Array:
    total = np.zeros(space.shape) if before is None else np.array(before)
    if any(isinstance(part, list | np.ndarray) for part in (index if isinstance(index, tuple) else (index,))):
        np.add.at(total, index, values)
    else:
        total[index] += values
    return total


def _plain(function: Callable[..., Array]) -> Callable[..., Array]:
    """The numpy function within an autograd primitive, which is quicker to call. Any other function is itself."""
    return vars(function).get("fun", function) if isinstance(function, FunctionType) else function
