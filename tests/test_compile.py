from sktime_hw.core._compile import source_digest


def test_a_change_in_a_subfolder_renames_the_cache(tmp_path):
    (tmp_path / "smoothing").mkdir()
    step = tmp_path / "smoothing" / "step.py"
    step.write_text("alpha = 1")
    before = source_digest(tmp_path)
    step.write_text("alpha = 2")
    assert source_digest(tmp_path) != before
