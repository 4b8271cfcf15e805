import io

import matplotlib

from vapricer.reports.style import drawing


def test_drawing_takes_dollars_as_text_and_leaves_settings_alone():
    before, png = dict(matplotlib.rcParams), io.BytesIO()
    with drawing(png) as figure:
        figure.subplots().set_title(r"$\nonsense{$ fund")  # an error, if read as mathtext
    assert png.getvalue().startswith(b"\x89PNG")
    assert dict(matplotlib.rcParams) == before
