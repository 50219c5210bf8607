"""The notebook that ships, in a real Jupyter kernel."""

from pathlib import Path

import nbformat
import pytest

NOTEBOOK = Path(__file__).parents[2] / "docs" / "paper-to-fit.ipynb"


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_the_notebook_is_kept_without_outputs():
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(nbformat.read(NOTEBOOK, 4)))


@pytest.mark.slow
def test_the_notebook_runs_in_an_empty_folder_and_shows_each_result_as_a_table_and_a_plot(tmp_path):
    from nbclient import execute

    cells = code_cells(execute(nbformat.read(NOTEBOOK, 4), cwd=tmp_path, timeout=600))
    shown = {cell.id: "".join(o.get("data", {}).get("text/html", "") for o in cell.outputs) for cell in cells}
    for name in ("agents", "fit", "forward", "sensitivity"):
        assert "<table" in shown[name] and "data:image/png" in shown[name]
    assert "did not converge" not in shown["fit"]
    assert [output for cell in cells for output in cell.outputs if output.get("name") == "stderr"] == []
