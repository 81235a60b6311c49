"""docs/adaptive.md in Python integers, one pixel at a time. It shares no code with the block."""

from collections import Counter
from fractions import Fraction
from math import ceil, floor, log2
from types import SimpleNamespace

import numpy as np
from fxpmath import Fxp

FXP_ROUNDING = {
    "floor": "floor",
    "toward_zero": "trunc",
    "half_up": "nearest_posinf",
    "half_away": "nearest_away",
    "half_even": "around",
}


def sign(x):
    return (x > 0) - (x < 0)


def value(level):
    return floor(Fraction(4 + level % 4, 4) * 2 ** (level // 4))


def log(count):
    if count < 2:
        return 0
    octave = floor(log2(count))
    return 2 * octave + (count >= 1.5 * 2**octave)


class Oracle:
    """`events` counts the rules that have come into play."""

    def __init__(self, profile, width, height):
        self.profile, self.width, self.height = profile, width, height
        self.places = [(y, x) for y in range(height) for x in range(width)]
        self.events = Counter()
        self.pixels = None
        self.columns, self.rows = [0] * width, [0] * height
        self.learning, self.refresh, self.paused = False, True, False
        self.levels = {"limit": 28, "roughness": 12, "spread": 20}
        self.doubt, self.age, self.learnt, self.idle = 7, 0, 0, 0

    def limited(self, name, x, low, high):
        if not low <= x <= high:
            self.events[f"{name} {'low' if x < low else 'high'}"] += 1
        return min(max(x, low), high)

    def dithered(self, x, shift):
        phase = self.learnt * 0x9E3779 % 2**24
        return (x * 2 ** (24 - shift) + phase) // 2**24

    def at(self, y, x):
        return self.pixels[min(max(y, 0), self.height - 1), min(max(x, 0), self.width - 1)]

    def plane(self, name):
        return np.reshape([getattr(self.pixels[p], name) for p in self.places], (self.height, -1))

    def step(self, frame):
        if self.pixels is None:
            zeros = {"slope": 0, "offset": 0, "hold": 0, "rose": False, "signs": (False,) * 3}
            self.pixels = {
                p: SimpleNamespace(**dict.fromkeys(("mean", "before", "anchor"), int(frame[p])))
                for p in self.places
            }
            for pixel in self.pixels.values():
                vars(pixel).update(zeros)
        for y, x in self.places:
            self.correct(self.pixels[y, x], int(frame[y, x]), self.columns[x] + self.rows[y])
        if self.learning:
            self.learn()
        self.watch()
        profile = self.profile
        rules = {
            "rounding": FXP_ROUNDING[profile.rounding_of("output")],
            "overflow": profile.overflow,
        }
        totals = self.plane("total") / 2**profile.state_frac
        return np.asarray(Fxp(totals, False, profile.bits, 0, **rules).val, np.int64)

    def correct(self, p, raw, stripes):
        f, bits = self.profile.state_frac, self.profile.bits
        p.raw, p.centred, p.change, p.negative = raw, raw - p.mean, raw - p.before, p.offset < 0
        p.total = raw * 2**f + p.slope * p.centred * 2**f // 2**15 + p.offset + stripes
        p.fine = self.limited("fine", p.total * 8 // 2**f, 0, 2 ** (bits + 3) - 1)
        if self.refresh:
            p.before = raw
        if self.learning:
            roughness, travel = value(self.levels["roughness"]), raw - p.anchor
            p.hold = max(p.hold - 1, 0)
            if abs(travel) > roughness:
                if abs(travel) > 3 * roughness or (travel > 0) == p.rose:
                    p.hold = 7
                p.anchor, p.rose = raw, travel > 0
            if raw in (0, 2**bits - 1):
                self.events[f"rail {'high' if raw else 'low'}"] += 1
                p.hold = 0

    def link(self, p, q, unit):
        if not (p.hold and q.hold):
            return 0, 0
        limit, step, level = value(self.levels["limit"]), q.fine - p.fine, q.centred + p.centred
        pull = sign(step) * (limit // 2 if abs(step) > 4 * limit else min(abs(step), limit))
        weight = 1 if abs(level) >= 8 * unit else 4 if abs(level) >= unit / 2 else 0
        return pull, pull * weight * sign(level)

    def moved(self, name, old, pull, rate, leak):
        step = self.dithered(pull * 2**self.profile.state_frac // 8, rate)
        largest = 2 ** (self.profile.bits + self.profile.state_frac - 1)
        return self.limited(name, old + step - leak, -largest, largest - 1)

    def learn(self):
        levels, doubt, dithered = self.levels, self.doubt, self.dithered
        by_age = self.limited("rate", self.age.bit_length() + doubt // 2, 2, self.profile.slowest)
        rate = max(by_age, doubt + 3)
        leak = rate - max(doubt, -9)
        u = self.limited("unit", max(levels["spread"] + 6, levels["limit"] - 10) // 4, 0, 14)
        pulling, n = doubt < 5, Counter()
        column_pulls, row_pulls = Counter(), Counter()
        self.events[f"rate {rate}"] += pulling
        for y, x in self.places:
            p = self.pixels[y, x]
            others = self.at(y, x - 1), self.at(y, x + 1), self.at(y - 1, x), self.at(y + 1, x)
            pulls, levers = zip(*(self.link(p, q, 2**u) for q in others), strict=True)
            self.count(n, y, x, others, sum(pulls))
            column_pulls[x] += sum(pulls[:2]) * pulling
            row_pulls[y] += sum(pulls[2:]) * pulling
            if p.hold and not self.paused:
                move = dithered(p.centred, 5)
                p.mean += move
                made_up = p.offset + dithered(p.slope * move, 15 - self.profile.state_frac)
                lost = dithered(p.offset, leak)
                p.offset = self.moved("offset", made_up, sum(pulls) * pulling, rate, lost)
                if self.profile.gain:
                    turn = dithered(256 * sum(levers) * pulling, rate + u)
                    turned = p.slope + turn - dithered(p.slope, leak - 1)
                    p.slope = self.limited("slope", turned, -24576, 65535)
        if not self.paused:
            self.age = min(self.age + 1, 65535)
            for stripes, pulls, own_rate, own_leak in (
                (self.columns, column_pulls, rate - 1 + ceil(log2(self.height)), leak + 2),
                (self.rows, row_pulls, rate + ceil(log2(self.width)), leak),
            ):
                for i, old in enumerate(stripes):
                    lost = dithered(old, own_leak)
                    stripes[i] = self.moved("stripe", old, pulls[i], own_rate, lost)
        self.track("limit", n["steep"], n["live"], 12)
        self.track("spread", n["far"], n["live"], 3)
        self.review(n)
        self.learnt += 1

    def count(self, n, y, x, others, pull):
        p, earlier, later = self.pixels[y, x], self.at(y - 1, x - 1), self.at(y + 1, x + 1)
        bulge = sum(p.raw - q.raw for q in others) > 0
        if p.hold:
            n["live"] += 1
            n["steep"] += abs(others[0].fine - p.fine) > value(self.levels["limit"])
            n["far"] += abs(p.centred) > value(self.levels["spread"])
            n["raw"] += bulge == p.signs[0]
            n["pull"] += (pull > 0) == p.signs[1]
            n["ramp"] += (later.fine > p.fine) == p.signs[2]
            n["alike"] += p.negative == earlier.negative
        if self.learnt % self.profile.period == 0:
            p.signs = bulge, pull > 0, p.fine > earlier.fine

    def track(self, name, above, total, lowest):
        if total:
            excess = Fraction(2 * above - total, total)
            steps = {Fraction(3, 4): 4, Fraction(1, 4): 2, Fraction(1, 16): 1}
            step = next((step for least, step in steps.items() if abs(excess) > least), 0)
            moved = self.levels[name] + sign(excess) * step
            self.levels[name] = self.limited(name, moved, lowest, 63)

    def review(self, n):
        period, live, doubt = self.profile.period, n["live"], self.doubt
        ratio = log(live - n["raw"]) - log(2 * n["raw"] - live)
        white = n["ramp"] < live * 17 / 32
        if 1 <= self.learnt <= period:
            self.events[f"opening {'white' if white else 'smooth'}"] += 1
            self.doubt = self.limited("wanted", ratio, -11, 7) if white else 7
        elif self.learnt and self.learnt % period == 0:
            wanted = self.limited("wanted", ratio, -11, 7)
            stays = n["ramp"] > live * 9 / 16
            ghost = n["alike"] > live * 9 / 16 and doubt < 5 and doubt < wanted + 4
            resting = self.age >= 2048 and n["pull"] <= live * 9 / 16
            self.paused = (stays or resting) and not ghost and doubt < 0
            self.events["pause"] += self.paused
            if ghost or (doubt >= 0 and not white):
                self.events["ghost" if ghost else "retreat"] += 1
                self.doubt = self.limited("doubt", doubt + 2, -11, 7)
            elif not stays:
                self.doubt += -2 if doubt - wanted > 4 else sign(wanted - doubt)
                self.events[f"doubt {self.doubt - doubt:+}"] += 1
                if self.learnt > 2 * period and n["pull"] > live * 9 / 16:
                    restart = n["pull"] > live * 5 / 8
                    self.events["restart" if restart else "halve"] += 1
                    self.age = 0 if restart else self.age // (1 + (self.age < 2048))

    def watch(self):
        pairs = [(self.at(y, x).change, self.at(y - 1, x - 1).change) for y, x in self.places]
        n, total = Counter((sign(a), sign(b)) for a, b in pairs), len(pairs)
        rough = sum(abs(a - b) > value(self.levels["roughness"]) for a, b in pairs)
        quorum = max(total // 8, 3 * 2 ** ceil(ceil(log2(total)) / 2))
        self.learning = 2 * min(n[1, 1], n[-1, -1]) - n[1, -1] - n[-1, 1] > quorum
        broken = rough > total * 7 / 8
        if self.learning or broken:
            self.track("roughness", rough, total, 3)
        self.idle = 0 if self.refresh else self.idle + 1
        reasons = {
            "motion": self.learning,
            "broken": broken,
            "level": max(n[1, 1], n[-1, -1]) > total * 3 / 4,
            "idle": self.idle == 63,
        }
        given = [reason for reason, holds in reasons.items() if holds]
        self.refresh = bool(given)
        self.events["refresh " + " and ".join(given) if given else "still"] += 1
