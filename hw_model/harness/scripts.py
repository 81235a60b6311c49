"""The shell scripts that run an exported harness, one for each simulator."""

import shlex
from pathlib import Path

from hw_model.harness.circuit import TOP
from hw_model.simulators.design import Design
from hw_model.simulators.vhdl import GHDL_OPTIONS

# HDL cannot see a design's $error, so the script reads the log and gives the verdict.
_SCRIPT = """\
#!/bin/sh
# Runs the testbench on {simulator}. Written by fpnuc.{untried}
# {usage}
{start}
rm -f run.log
{{
{commands}
}} > run.log 2>&1
status=$?
grep -v 'PASS: all' run.log
if grep -Eq '{errors}' run.log; then
  grep -q 'FAIL: ' run.log || echo 'FAIL: the design or the simulator reported an error'
elif [ $status = 0 ] && ! grep -q 'fpnuc fault: ' run.log && grep -o 'PASS: all .*' run.log; then
  exit 0
else
  grep -q 'FAIL: ' run.log || echo 'FAIL: the testbench did not pass'
fi
exit 1
"""
_ERRORS = (
    r"^(# )?(ERROR|Error|FATAL|Fatal): |(ERROR|FATAL): .*:[0-9]+: |\*\* (Error|Fatal)"
    r"|\((assertion|report) error\)"
)
_UNTRIED = "\n# Its commands follow the simulator's manual, and have not been run."
_IN_PLACE = 'cd "$(dirname "$0")" || exit 2'
_OWN_OPTIONS = "Arguments go to {}, as for a vendor's models."


def script_text(simulator: str, commands: list[str], usage: str, start: str = _IN_PLACE) -> str:
    untried = "" if simulator in ("Icarus", "GHDL") else _UNTRIED
    steps = " &&\n".join(f"  {command}" for command in commands)
    return _SCRIPT.format(
        simulator=simulator,
        untried=untried,
        usage=usage,
        start=start,
        commands=steps,
        errors=_ERRORS,
    )


def write_script(path: Path, text: str) -> None:
    path.write_bytes(text.encode())
    path.chmod(path.stat().st_mode | 0o111)


def write_scripts(design: Design, folder: Path) -> list[str]:
    """`design` holds the harness too, with paths that start in `folder`."""
    verilog, vhdl = (shlex.join(p.as_posix() for p in ps) for ps in (design.verilog, design.vhdl))
    macros = [f"{name}={value}" for name, value in design.defines.items()]
    folders = [path.as_posix() for path in design.includes]

    def options(include: str, define: str) -> str:
        pairs = [(include, word) for word in folders] + [(define, word) for word in macros]
        return " ".join(flag + shlex.quote(word) for flag, word in pairs)

    xsim = [f"xvhdl --2008 {vhdl}"] * bool(vhdl)
    xsim += [f"xvlog --sv {options('-i ', '-d ')} {verilog}"] * bool(verilog)
    xsim += [f'xelab --timescale 1ns/1ps -s {TOP} "$@" {TOP}', f"xsim {TOP} --runall"]
    questa = ["vlib work", *[f"vcom -2008 {vhdl}"] * bool(vhdl)]
    vlog = f"vlog -sv -timescale 1ns/1ps {options('+incdir+', '+define+')} {verilog}"
    questa += [vlog] * bool(verilog)
    questa += [f"vsim -c -do 'run -all; quit -f' \"$@\" {TOP}"]
    scripts = {"xsim": ("Vivado's xsim", xsim, "xelab"), "questa": ("Questa", questa, "vsim")}
    if not vhdl:
        flags = f"-g2012 -f timescale.f -s {TOP} -o {TOP}.vvp {options('-I', '-D')}"
        icarus = ["echo +timescale+1ns/1ps > timescale.f", f'iverilog {flags} "$@" {verilog}']
        scripts["icarus"] = "Icarus", [*icarus, f"vvp -n {TOP}.vvp"], "iverilog"
    if not verilog:
        flags = f'{shlex.join(GHDL_OPTIONS)} "$@"'
        ghdl = [f"ghdl -i {flags} {vhdl}", f"ghdl -m {flags} {TOP}", f"ghdl -r {flags} {TOP}"]
        scripts["ghdl"] = "GHDL", ghdl, "ghdl"
    for name, (simulator, commands, taker) in scripts.items():
        text = script_text(simulator, commands, _OWN_OPTIONS.format(taker))
        write_script(folder / f"run_{name}.sh", text)
    return [f"run_{name}.sh" for name in scripts]
