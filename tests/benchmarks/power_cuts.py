"""1,000 power cuts. Any that costs more than it may stops the run."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from support.power_cuts import run_trial


def trial(seed):
    try:
        return run_trial(seed)
    except Exception as error:
        raise RuntimeError(f"seed {seed} failed") from error


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        verdicts = list(pool.map(trial, range(1000)))
    lost_s = [verdict.lost_s for verdict in verdicts if verdict.lost_s is not None]
    print(f"{len(verdicts)} cuts; {sum(v.tore_a_write for v in verdicts)} tore a write.")
    print(f"{len(lost_s)} hit a recording.")
    print(f"Lost: median {np.median(lost_s):.2f} s, most {max(lost_s):.2f} s.")
