import subprocess
import sys
from pathlib import Path

LOOP = """
import random, signal
import numba
from mots.structures.runs import allocate

two = numba.njit(lambda: (allocate(1, 1, 2, 3), allocate(1, 1, 4, 5)))
assert [(type(runs).__name__, runs.width) for runs in two()] == [("Runs", 3), ("Runs", 5)]
signal.signal(signal.SIGALRM, signal.default_int_handler)
random.seed(0)
for _ in range(200):
    try:
        signal.setitimer(signal.ITIMER_REAL, random.uniform(0.0005, 0.002))
        while True:
            two()
    except KeyboardInterrupt:
        pass
"""


def test_an_interrupt_while_a_kernel_returns_named_tuples_is_a_keyboard_interrupt():
    subprocess.run([sys.executable, "-c", LOOP], check=True, cwd=Path(__file__).parents[1])
