#!/usr/bin/python3 -S
"""Stands in for frvms and its launcher where a test needs what they cannot give: a known stability limit (-limit),
one that shows only at the end of a run (-late_limit), a crash (-crash), deafness to signals (-deaf), and a record of
when and how each case was started."""
import json
import os
import signal
import sys
import time

options = dict(zip(sys.argv[1:], sys.argv[2:] + [""]))
started = time.time()
if "-crash" in options:
    os.kill(os.getpid(), signal.SIGKILL)
if "-deaf" in options:
    signal.signal(signal.SIGUSR1, signal.SIG_IGN)
step = float(options.get("-ts_dt", 0.001))
steps = int(min(float(options.get("-ts_max_steps", "inf")), 1 / step))
with open("history.csv", "w") as history:
    history.write("step,time\n0,0\n")
time.sleep(float(options.get("-sleep", 0)))
diverged = step > float(options.get("-limit", "inf"))
diverged |= steps == int(1 / step) and step > float(options.get("-late_limit", "inf"))
with open("summary.json", "w") as summary:
    json.dump({"status": "diverged" if diverged else "finished", "steps": steps, "time": steps * step,
               "started": started, "ended": time.time(), "arguments": sys.argv[1:],
               "scratch": os.environ.get("OMPI_MCA_orte_tmpdir_base"),
               "isolated": os.environ.get("OMPI_MCA_ess_singleton_isolated"),
               "binding": os.environ.get("OMPI_MCA_hwloc_base_binding_policy")}, summary)
sys.exit(3 if diverged else 0)
