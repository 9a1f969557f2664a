from concurrent.futures import ThreadPoolExecutor

import pytest

from service.problems import Cancelled, Problem
from service.store import ledger, results
from service.work import ONCE, Job, Outcome, Pending, Work, part_of, under
from solvers import Limits

WORK = Work("growth", "a" * 64, '{"name":"Malmö"}'.encode())
JOB = Job(WORK, Limits(1e9, 2e6))


def answer(value, work=WORK):
    return Outcome.answering(work, {"value": value})


def test_a_job_goes_from_admitted_to_stored(call):
    assert call(ledger.look, WORK.key) is None
    assert call(ledger.admit, JOB, "node", 10) is True
    call(ledger.report, "node", [state := Pending(WORK.key, "running", 0.5, 1e-3, 1)])
    call(ledger.report, "stranger", [Pending(WORK.key)])
    assert call(ledger.look, WORK.key) == state
    assert call(ledger.ended, [WORK.key]) == {}
    assert call(ledger.finish, WORK, answer(1), "node") == answer(1)
    assert call(ledger.look, WORK.key) == call(ledger.admit, JOB, "node", 10) == answer(1)
    assert call(results.work, WORK.key) == WORK
    assert call(ledger.census) == {"queued": 0, "running": 0}


def test_of_many_at_once_one_is_admitted_and_one_claims(call):
    nodes = [f"node-{number}" for number in range(8)]
    for node in nodes:
        call(ledger.renew, node, 1, 600)
    with ThreadPoolExecutor(8) as threads:
        assert sum(threads.map(lambda _: call(ledger.admit, JOB, None, 10), nodes)) == 1
        assert list(filter(None, threads.map(lambda node: call(ledger.claim, WORK.key, node), nodes))) == [JOB]


@pytest.mark.parametrize(("orderly", "attempts"), [(True, 0), (False, 1)])
def test_a_job_passes_on_only_when_its_node_is_gone(call, orderly, attempts):
    assert [call(ledger.renew, node, 2, 600) for node in ("first", "second")] == [2, 4]
    call(ledger.admit, JOB, "first", 10)
    call(ledger.report, "first", [Pending(WORK.key, "running")])
    assert (call(ledger.unattended), call(ledger.claim, WORK.key, "second")) == ([], None)
    call(ledger.leave, "first") if orderly else call(ledger.renew, "first", 2, -1)
    assert call(ledger.unattended) == [WORK.key]
    assert call(ledger.claim, WORK.key, "second").attempts == attempts
    assert call(ledger.finish, WORK, answer("late"), "first") is None
    assert call(ledger.finish, WORK, answer(2), "second") == answer(2)


def test_other_solvers_cannot_claim_a_job(call, monkeypatch):
    call(ledger.admit, JOB, None, 10)
    monkeypatch.setattr("solvers.fingerprint", lambda: "other")
    assert (call(ledger.unattended), call(ledger.claim, WORK.key, "node")) == ([], None)
    assert [job for job, _ in call(ledger.stranded)] == [JOB]


def test_a_full_queue_records_nothing(call):
    call(ledger.admit, JOB, None, 1)
    with pytest.raises(Problem, match="waiting already"):
        call(ledger.admit, Job(Work("growth", "b" * 64, b"{}"), Limits()), None, 1)
    assert call(ledger.look, "b" * 64) is None


@pytest.mark.parametrize(("valid_for", "stands"), [(ONCE, False), (under(Limits()), False), (under(JOB.limits), True)])
def test_a_problem_stands_only_while_its_cause_does(call, valid_for, stands):
    problem = Outcome.failing(WORK, Problem(422, "No."), valid_for)
    call(results.keep, [(problem, WORK.request)])
    assert call(ledger.look, WORK.key) == problem
    assert call(ledger.admit, JOB, None, 10) == (problem if stands else True)


def test_a_result_is_never_replaced(call):
    for outcome in (Outcome.failing(WORK, Problem(500, "No.")), answer(1), answer(2)):
        call(results.keep, [(outcome, WORK.request)])
    assert call(ledger.cancel, WORK.key) == []
    assert call(results.outcome, WORK.key) == answer(1)


def test_cancelling_a_sweep_clears_its_parts(call):
    call(ledger.admit, JOB, "node", 10)
    done, busy, late = (
        Job(Work("batch", part_of(WORK.key, bytes(n)), b"{}"), Limits(), parent=WORK.key) for n in range(3)
    )
    for part in (done, busy):
        call(ledger.admit, part, "node", 1)
    call(ledger.finish, done.work, answer(1, done.work), "node")
    assert call(ledger.cancel, WORK.key) == [WORK.key, busy.key]
    assert call(ledger.ended, [WORK.key, done.key, busy.key]) == dict.fromkeys([WORK.key, done.key, busy.key])
    with pytest.raises(Cancelled):
        call(ledger.admit, late, "node", 10)
