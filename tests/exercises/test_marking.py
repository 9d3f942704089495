from tomolearn.exercises import Mistake, check, if_written
from tomolearn.exercises.marking import compare


@check
def check_double(double):
    compare("Your answer", double(3), 6, {"That is the square.": 9}, "Add x to itself.")
    return "Doubled."


def skeleton(x):
    raise NotImplementedError


def test_right_wrong_and_untouched():
    assert check_double(lambda x: 2 * x)
    assert repr(check_double(lambda x: x * x)) == "Not yet. That is the square."
    for untouched in (skeleton, ...):
        assert check_double(untouched).outcome == "untouched"
        assert not check_double(untouched)


def test_odd_answers_are_named():
    answers = {None: "return", "six": "numbers", (6, 6): "one number", float("nan"): "not finite"}
    for answer, words in (answers | {7: "Add x to itself"}).items():
        assert words in check_double(lambda x, answer=answer: answer).message


def test_a_crash_names_the_students_line():
    def double(x):
        return x[0]

    message = check_double(double).message
    assert "`return x[0]`" in message and "TypeError" in message


def test_messages_stay_text_in_html():
    def double(x):
        raise Mistake("<img src=x>")

    assert "&lt;img" in check_double(double)._repr_html_()


def test_if_written():
    assert if_written(skeleton, 1) is None
    assert if_written(abs, -1) == 1
