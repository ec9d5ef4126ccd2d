from engine.ear.sequence import TEMPERAMENT_KEYS, tuning_sequence


def test_every_key_is_tuned_once_and_only_from_keys_that_are_tuned_already():
    tuned = []
    for step in tuning_sequence():
        for interval in filter(None, (step.interval, *step.checks)):
            (other,) = {interval.lower, interval.upper} - {step.key}
            assert other in tuned
        tuned.append(step.key)
    assert sorted(tuned) == list(range(21, 109))


def test_a4_comes_first_then_f3_to_f4_then_octaves():
    steps = tuning_sequence()
    assert (steps[0].key, steps[0].reference) == (69, None)
    assert sorted(step.key for step in steps[1:14]) == list(TEMPERAMENT_KEYS)
    assert {step.interval.name for step in steps[14:]} == {"octave"}
    assert all(step.checks for step in steps[3:])


def test_every_third_fourth_fifth_and_sixth_of_the_temperament_is_listened_to():
    heard = {(each.lower, each.upper) for step in tuning_sequence()[1:14] for each in (step.interval, *step.checks)}
    wanted = {(key, key + span) for key in TEMPERAMENT_KEYS for span in (4, 5, 7, 9) if key + span in TEMPERAMENT_KEYS}
    assert wanted <= heard
