import pytest

from lotcycle.progress import checkpoint, stage, watching


def test_stages_map_their_progress_onto_the_whole():
    seen = []
    with watching(seen.append):
        with stage(0.5, 1.0), stage(0.0, 0.5):
            checkpoint(0.5)
            checkpoint()
        checkpoint(1.0)
    checkpoint(0.0)
    assert seen == [0.625, None, 1.0]


def test_an_outer_watcher_can_stop_work_that_an_inner_one_shows():
    def stop(_):
        raise TimeoutError

    shown = []
    with pytest.raises(TimeoutError), watching(stop), watching(shown.append):
        checkpoint(0.1)
    assert shown == []
