"""The reference pages that are generated from the code."""

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from docs.generate_reference import FOLDER, pages


@pytest.mark.ros
def test_the_generated_pages_are_current():
    generated = pages()
    stored = {name: (FOLDER / name).read_text(encoding="utf-8") for name in generated}
    assert stored == generated, "run `make reference`, and commit the result"
