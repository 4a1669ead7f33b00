import hypomine


def test_every_public_name_exists_and_is_documented():
    for name in hypomine.__all__:
        assert getattr(hypomine, name).__doc__, name
