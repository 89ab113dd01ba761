"""Dumps as waveforms: the output, and the core's internal signals where they were recorded."""

from dataclasses import replace
from pathlib import Path

from fso_combiner.base.errors import InputError
from fso_combiner.design.build import design_of
from fso_combiner.parsing.cells import LogicValue, word
from fso_combiner.parsing.columns import counted, leaf, listed
from fso_combiner.parsing.headers import Column
from fso_combiner.parsing.selection import Wanted
from fso_combiner.parsing.waveform import CORE, Value, Waveform
from fso_combiner.vectors.dumps.spelling import Spelling, cell_widths
from fso_combiner.vectors.dumps.tally import CheckResult, Tally
from fso_combiner.vectors.scoreboard import Scoreboard
from fso_combiner.vectors.vector_set import VectorSet


class _Probes:
    """The internal signals of the instance `core` that can be compared, and the flags that show each accepted beat."""

    def __init__(self, waveform: Waveform, scope: str, vectors: VectorSet, is_window: bool) -> None:
        top = scope.rpartition(".")[0] if leaf(scope) == CORE else scope
        core = f"{top}.{CORE}".lstrip(".")
        instances = {name: f"{top}.{path}".lstrip(".") for name, path in design_of(vectors.config).instances.items()}
        entrance = instances["input"]
        ports = [
            [f"{top}.s_axis_{port}" for port in ("tdata", "tvalid", "tready")],
            [f"{entrance}.in_data", f"{entrance}.in_valid"],
        ]
        found = [names for names in ports if all(name in waveform.widths for name in names[1:])]
        self.acceptance = found[0][1:] if found and not is_window else []
        traces = [name for name in vectors.signals if name not in ("input", "output")]
        named = {name: f"{instances.get(name)}.{name}" for name in traces}
        fitting = {
            name: full for name, full in named.items() if waveform.widths.get(full) == vectors.signals[name].word_bits
        }
        self.traces = fitting if self.acceptance else {}
        self.input = [found[0][0]] if self.acceptance and found[0][0] in waveform.widths else []
        self.notes = [f"with {counted(len(fitting), 'internal signal')} of {core}"] if self.traces else []
        if fitting and not self.traces:
            why = "a window does not show" if is_window else "it has no s_axis_tvalid and s_axis_tready to show"
            self.notes.append(f"passed over: the signals of {core}, since {why} when each beat came in")
        elif self.traces and len(fitting) < len(named):
            self.notes.append(
                f"not there, or of another width: {listed(name for name in named if name not in fitting)}"
            )

    @property
    def names(self) -> list[str]:
        return [*self.acceptance, *self.input, *self.traces.values()]


class _Run:
    """What happens from one reset to the next."""

    def __init__(self, vectors: VectorSet, probes: _Probes, is_window: bool) -> None:
        self.tally, self.board = Tally(vectors, is_window), Scoreboard(vectors, probes.traces)
        self.inputs = Scoreboard(vectors, ["input"])
        self._beats, self._input_mask = vectors.beats, (1 << vectors.signals["input"].word_bits) - 1
        self._flags, self._has_input = len(probes.acceptance), bool(probes.input)
        self._first_trace = len(probes.acceptance) + len(probes.input)
        self._stages = [(name, 1 << vectors.signals[name].stage) for name in probes.traces]
        self._reach = 2 * max((bit for _, bit in self._stages), default=1) - 1
        self._accepted = 0
        """Bit n says that a beat was accepted n clocks ago."""

    def probe(self, values: list[Value]) -> None:
        """Compare the internal signals at one clock. `values` are those of `_Probes.names`."""
        accepted = all(flag == 1 for flag in values[: self._flags])
        self._accepted = (self._accepted << 1 | accepted) & self._reach
        if accepted and self._has_input and self.inputs.compared["input"] < self._beats:
            data = values[self._flags]
            self.inputs.check(
                "input", data & self._input_mask if isinstance(data, int) else data[-self._input_mask.bit_length() :]
            )
        for (name, bit), value in zip(self._stages, values[self._first_trace :], strict=True):
            if self._accepted & bit and self.board.compared[name] < self._beats:
                self.board.check(name, value)

    @property
    def went_wrong(self) -> bool:
        """Whether the run began as the set does, and then differed. A warm-up with some other input does not count."""
        differs = self.tally.mismatches or self.board.mismatches
        same_input = self.inputs.compared["input"] and not self.inputs.mismatches
        return bool(differs and (same_input or (self.tally.seen and self.tally.first_wrong_beat != 0)))


def check_waveform(vectors: VectorSet, path: Path, wanted: Wanted, is_window: bool) -> CheckResult:
    waveform, signal = Waveform(path), vectors.signals["output"]
    stream = waveform.stream(wanted, range(signal.word_bits, -(-signal.word_bits // 8) * 8 + 1))
    widths = [waveform.widths[name] for name in stream.data]
    bits, spare = divmod(signal.word_bits, len(widths))
    if spare or bits not in cell_widths(signal, len(widths)) or min(widths) < bits:
        raise InputError(
            f"{listed(stream.data)} cannot hold a beat of {signal.word_bits} bits, having {sum(widths)}: "
            "name the whole data word or every rail with --columns"
        )
    spelling = Spelling(signal, [Column(name) for name in stream.data], bits)
    probes, resets = _Probes(waveform, stream.scope, vectors, is_window), [stream.reset] if stream.reset else []
    first_flag, first_probe = len(widths), len(widths) + len(stream.watched) + len(resets)
    unknown = LogicValue(0, (1 << signal.word_bits) - 1)
    run = reported = _Run(vectors, probes, is_window)
    all_beats, is_running = 0, False

    def beat(ticks: int, values: list[Value]) -> LogicValue:
        value = mask = 0
        for n, (each, width) in enumerate(zip(values, widths, strict=False)):
            field = spelling.fitted(LogicValue(each) if isinstance(each, int) else word(each, 2), width)
            if field is None:
                raise InputError(f"at {waveform.time(ticks)}, {stream.data[n]} has a value of more than {bits} bits")
            value, mask = value | field.value << n * bits, mask | field.unknown << n * bits
        return LogicValue(value, mask)

    def end_run() -> None:
        """Start a new run. The report is on the first run that went wrong, or else on the last run with a beat."""
        nonlocal run, reported, all_beats, is_running
        run.tally.end()
        all_beats += run.tally.seen
        if (run.tally.seen or run.board.mismatches) and not reported.went_wrong:
            reported = run
        run, is_running = _Run(vectors, probes, is_window), False

    def take(ticks: int, values: list[Value]) -> None:
        nonlocal is_running
        if resets and values[first_probe - 1] != 1 - stream.reset_level:
            if is_running:
                end_run()
            return
        is_running = True
        if probes.acceptance:
            run.probe(values[first_probe:])
        flags = values[first_flag : first_probe - len(resets)]
        counts = stream.handshake.counts(flags)
        if counts:
            run.tally.add(beat(ticks, values))
        # If the waveform has no reset, the flags may be unknown until the first beat.
        elif counts is None and (run.tally.seen or (resets and isinstance(flags[0], str))):
            run.tally.add(unknown)

    waveform.sample(stream.clock, [*stream.data, *stream.watched, *resets, *probes.names], take)
    end_run()
    notes = [str(stream), *probes.notes]
    if others := all_beats - reported.tally.seen:
        notes.append(f"passed over: {counted(others, 'beat')} on the other side of a reset")
    result = _result(reported, signal.stage, notes, bool(probes.traces))
    if reported.tally.mismatches or reported.tally.seen > reported.tally.compared:
        stream.handshake.refuse_doubt()
    return result


def _result(run: _Run, output_stage: int, notes: list[str], has_traces: bool) -> CheckResult:
    """The result of a run. It names the mismatch of the earliest beat and stage first, as that is nearest the fault."""
    result = run.tally.result(notes, "signal output" if has_traces else "")
    inner, wrong_beat = run.board.first, run.tally.first_wrong_beat
    if inner and (wrong_beat is None or (inner.beat, inner.signal.stage) < (wrong_beat, output_stage)):
        later = [problem.replace("first mismatch", "then a mismatch") for problem in result.problems]
        causes = [] if wrong_beat is None else result.causes
        result = replace(result, problems=[f"first mismatch at {inner}", *later], causes=causes)
    if run.inputs.first and not result.passed:
        return replace(result, causes=[f"the input is not the set's, from {run.inputs.first}", *result.causes])
    return result
