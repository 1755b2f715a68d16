import cochlear_onset as co
from cochlear_onset.jobs.options import options


def test_configure_takes_effect_without_a_block():
    with co.configure():  # which undoes it afterwards
        co.configure(device="runtime")
        assert (options().device, options().jobs) == ("runtime", 1)
        with co.configure(jobs=3):
            assert (options().device, options().jobs) == ("runtime", 3)
        assert options().jobs == 1
    assert options().device == "auto"


def test_as_a_decorator_it_holds_only_within_the_function():
    @co.configure(jobs=3)
    def jobs_within():
        return options().jobs

    assert [options().jobs, jobs_within(), jobs_within(), options().jobs] == [1, 3, 3, 1]
