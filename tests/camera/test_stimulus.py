"""The default set brings each test of the guards to its threshold."""

from itertools import pairwise

import numpy as np
import pytest

import fpnuc
from fpnuc.streaming.adaptive import Adaptive
from fpnuc.vectors.stimulus.default import default_frames
from tools.golden.camera import GUARDS


class Watched(Adaptive):
    def _reset(self):
        super()._reset()
        self.seen, self.speeds = [], []

    def _follow_flow(self, levelled):
        super()._follow_flow(levelled)
        speeds = np.concatenate(self._speeds)
        self.speeds.append((speeds.max(), -speeds.min(), self._control.fastest))

    def _end_frame(self, motion, census, survey):
        self.seen.append((motion, survey, self._control.learning, any(self._control.chasing)))
        super()._end_frame(motion, census, survey)


@pytest.mark.parametrize(
    ("method", "width", "height", "bits", "quorum", "low_quorum"),
    [("adaptive", 40, 24, 12, 120, 96), ("camera", 56, 36, 16, 252, 192)],
)
def test_counts_land_on_and_past_each_threshold(method, width, height, bits, quorum, low_quorum):
    keys = GUARDS if method == "adaptive" else {}
    model = fpnuc.create(method, width=width, height=height, bits=bits, **keys)
    watched = Watched(fpnuc.make_profile("adaptive", None, GUARDS | {"bits": bits}), width, height)
    watched.process(np.stack(list(default_frames(model, 400, seed=4))))
    pixels, seen = width * height, watched.seen
    harms = {(any(one[0]), s.worse - s.better) for one, (_, s, *_) in pairwise(seen)}
    leads = {2 * min(m.rising, m.falling) - m.opposed for m, _, _, chasing in seen if chasing}
    learnt = [survey for _, survey, learning, _ in seen if learning]
    breadths = {
        m.rising + m.falling - m.opposed
        for m, *_ in seen
        if m.opposed and low_quorum < 2 * min(m.rising, m.falling) - m.opposed <= quorum
    }
    for past in (0, 1):
        assert pixels // 4 + past in breadths
        assert any(up == limit + past > down for up, down, limit in watched.speeds)
        assert any(down == limit + past > up for up, down, limit in watched.speeds)
        assert {(True, quorum + past), (False, low_quorum + past)} <= harms
        assert low_quorum + past in leads
        assert pixels // 2 + past in {survey.dwarfing for survey in learnt}
        assert 9 * pixels // 16 - past in {survey.same_side for survey in learnt}
