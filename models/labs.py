"""Low-autocorrelation binary sequences: a spin problem of degree 4, which is solved with no reduction.

`neuroopt.labs(length)` builds the same problem faster.
"""

import neuroopt


def flattest(length: int, seed: int | None = None) -> list[int]:
    # The energy is the sum over lags k of (sum_i s_i s_(i+k))^2. A spin that appears twice drops out.
    terms = [
        ((i, i + k, j, j + k), 1)
        for k in range(1, length)
        for i in range(length - k)
        for j in range(length - k)
    ]
    result = neuroopt.solve(neuroopt.Problem.from_terms(terms, "spin"), seed=seed)
    sequence = [result.assignment[i] for i in range(length)]
    if energy(sequence) != result.objective:
        raise ValueError("the objective is not the sequence's energy")
    return sequence


def energy(sequence: list[int]) -> int:
    lags = range(1, len(sequence))
    return sum(sum(a * b for a, b in zip(sequence, sequence[k:], strict=False)) ** 2 for k in lags)


if __name__ == "__main__":
    sequence = flattest(20, seed=1)
    signs = "".join("+" if spin == 1 else "-" for spin in sequence)
    print(
        f"{signs}: energy {energy(sequence)}, merit factor {len(sequence) ** 2 / (2 * energy(sequence)):.2f}"
    )
