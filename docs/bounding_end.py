"""Checks the end of a bound that bounds the optimum, with the standard library alone."""

import json
import re
import sys
from fractions import Fraction as Q
from functools import cache
from itertools import product
from math import comb, prod

SHAPE = {
    "format": {"name": str, "version": int},
    "polynomial": str,
    "box": dict,
    "r": int,
    "method": str,
    "measure": str,
    "sense": str,
    "enclosure": [str],
    "digits": int,
    "variables": [str],
    "evidence": {
        "kind": str,
        "interchangeable": list,
        "pencils": list,
        "density": {"subset": [int], "weight": str, "exponents": [[int]], "coefficients": [str]},
    },
}


def fits(value, shape):  # so that no other reader can take the file differently
    if type(shape) is list:
        return type(value) is list and all(fits(entry, shape[0]) for entry in value)
    if type(shape) is dict:
        return (
            type(value) is dict and set(value) == set(shape) and all(fits(value[k], shape[k]) for k in shape)
        )
    return type(value) is shape and (shape is not int or value >= 0)


def bounding_end(c):
    if not (
        fits(c, SHAPE)
        and c["format"] == {"name": "exactbounds-bound", "version": 1}
        and all(x.isidentifier() and fits(ends, [str]) for x, ends in c["box"].items())
    ):
        return False
    names, density = c["variables"], c["evidence"]["density"]
    box = {x: [Q(end) for end in c["box"][x]] for x in names}
    free = [x for x in names if box[x][0] < box[x][1]]
    subset, weight = {free[i] for i in density["subset"]}, Q(density["weight"])
    named = {"chebyshev": "-1/2,-1/2", "lebesgue": "0,0"}
    a, b = map(Q, named.get(c["measure"], c["measure"].removeprefix("jacobi:")).split(","))
    p = [(dict(zip(free, e)), int(k)) for e, k in zip(density["exponents"], density["coefficients"])]
    rising = cache(lambda z, k: prod((z + i for i in range(k)), start=Q(1)))
    moment = cache(lambda m: rising(a + 1, m) / rising(a + b + 2, m))  # of t^m

    @cache
    def integral(x, j, k, power):  # of p_j p_k x^power, times 4t(1 - t) in the subset
        (lo, hi), up, total = box[x], int(x in subset), {0: 1}
        basis = lambda d: [
            rising(d + a + b + 2 * up + 1, i) * comb(d, i) * (-1) ** i / rising(a + up + 1, i)
            for i in range(d + 1)
        ]
        for factor in [basis(j), basis(k)] + [[hi, lo - hi]] * power + [[0, 4, -4]] * up:
            total = {
                m: sum(total.get(m - i, 0) * z for i, z in enumerate(factor))
                for m in range(len(total) + len(factor) - 1)
            }
        return sum(z * moment(m) for m, z in total.items())

    def mean(term):  # of a term such as "- 1/3*x^2*y"
        factors = re.sub(r"^([-+]) ?", r"\g<1>1*", term).split("*")
        split = [re.fullmatch(r"([^\W\d]\w*)(?:\^([0-9]+))?", factor) for factor in factors]
        powers = {x: sum(int(m[2] or 1) for m in split if m and m[1] == x) for x in names}
        number = prod(Q(factor) for factor, m in zip(factors, split) if not m or m[1] not in names)
        return (
            number
            * weight
            * sum(
                u * v * prod(integral(x, e.get(x, 0), f.get(x, 0), powers[x]) for x in names)
                for (e, u), (f, v) in product(p, p)
            )
        )

    value, (lo, hi) = sum(map(mean, re.split(r" (?=[-+] )", c["polynomial"]))), map(Q, c["enclosure"])
    degree = 2 * len(subset) + 2 * max(sum(e.values()) for e, _ in p)
    is_box = sorted(names) == sorted(c["box"]) and all(left <= right for left, right in box.values())
    feasible = is_box and min(a, b) > -1 and weight > 0 and mean("1") == 1 and degree <= c["r"]
    has_form = c["method"] == "schmudgen" or (c["method"] == "sos" and not subset)
    return feasible and has_form and {"min": value <= hi, "max": value >= lo}[c["sense"]]


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    with open(sys.argv[1], encoding="utf-8") as file:
        c = json.load(
            file, object_pairs_hook=lambda pairs: dict(pairs) if len(dict(pairs)) == len(pairs) else None
        )
    if not bounding_end(c):
        print("NOT proved")
        sys.exit(1)
    relation, end = {"min": ("<=", c["enclosure"][1]), "max": (">=", c["enclosure"][0])}[c["sense"]]
    print(f"for f = {c['polynomial']!a} on {c['box']!a},\n{c['sense']} f {relation} {end.strip()}")
    print("the bounding end is proved")
