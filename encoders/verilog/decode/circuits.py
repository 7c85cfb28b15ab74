"""What the other front ends find for a design's netlist, with the design's module name, ports and clock."""

from __future__ import annotations

from dataclasses import replace

from encoders.game.read.syntcomp import is_controllable
from encoders.verilog.read.design import Design
from idsolver.formats.aiger_file import AigerFile
from idsolver.formats.vcd import Waveform, waveform_of
from idsolver.logic.interface import Interface
from idsolver.logic.netlist import Netlist


def companion(design: Design, netlist: Netlist | None, role: str) -> Netlist | None:
    """A circuit that goes beside the design: it has the design's buses, and a module name of its own."""
    interface = Interface(f"{design.interface.module}_{role}", design.interface.buses)
    return netlist and replace(netlist, interface=interface)


def with_controller(design: Design, solution: Netlist, resets: bool) -> Netlist:
    """A game's solution, whose controllable inputs are outputs of the module. Without `resets`, those are clocked."""
    file = AigerFile.of(solution)
    literals = file.build()[1]
    controls = {str(x.name): literals[x.literal] for x in AigerFile.of(design.netlist).inputs if is_controllable(x)}
    interface = replace(design.interface, outputs=controls)
    return file.numbered_netlist(interface if resets else replace(interface, resets={}))


def with_functions(design: Design, functions: Netlist) -> Netlist:
    """A relation's functions, with the design's own outputs beside them in the module."""
    found = {name: x for x, name in (*functions.inputs, *functions.outputs)}
    own = design.netlist
    outputs = functions.circuit.copy(
        own.circuit, (x for x, _ in own.outputs), {x: found[name] for x, name in own.inputs}
    )
    return replace(
        functions, interface=replace(design.interface, outputs=dict(zip(own.output_names, outputs, strict=True)))
    )


def with_wires(design: Design, play: Waveform) -> Waveform:
    """A play of the design's netlist, with all its named signals."""
    netlist = replace(design.netlist, interface=design.interface)
    steps = play.steps
    start = [bool(steps[0][str(latch.name)]) for latch in netlist.latches]
    return waveform_of(
        netlist, start, [[bool(step[name]) for name in netlist.input_names] for step in steps], design.signals()
    )
