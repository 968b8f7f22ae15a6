import lotcycle
from tests.support.calls import case
from tests.support.systems import simple


def test_a_system_gets_the_same_plan_alone_and_in_a_batch():
    system, limits = case("loop-optimize"), lotcycle.Limits(max_search_work=20_000)
    alone = lotcycle.optimize(system, limits=limits)
    assert alone != lotcycle.optimize(system, limits=lotcycle.Limits(max_search_work=400))
    assert (
        lotcycle.optimize_batch([*[simple()] * 49, system], limits=limits).results[-1].plan == alone
    )


def test_a_batchs_errors_are_bounded_as_a_whole(http):
    wrong = {"products": [dict.fromkeys("abcdefghijklmnopqrstuvwxy", 1)] * 2}
    results = http.post("/optimize/batch", json={"systems": [*[wrong] * 100, simple()]}).json()
    *refused, last = results["results"]
    assert [len(each["error"]["errors"]) for each in refused] == [50] * 20 + [1] * 80
    assert refused[0]["error"] == http.post("/optimize", json=wrong).json()
    assert refused[-1]["error"]["errors"] == refused[0]["error"]["errors"][:1]
    assert "Send the system alone" in refused[-1]["error"]["detail"]
    assert last["plan"]["status"] == "optimal"
