from core import InputError


def test_a_program_may_raise_an_input_error_from_another_error():
    assert str(InputError(ValueError("no such line"))) == "no such line"
