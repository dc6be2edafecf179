import csv

from offline import pages

HOSTILE = '<script>alert("x")</script>'


def test_text_is_escaped_once_wherever_it_stands(tmp_path):
    body = pages.render(
        "<p>{{ name }}</p>{{ table }}", name=HOSTILE, table=pages.html_table([HOSTILE], [[HOSTILE]])
    )
    pages.write_page(tmp_path / "page.html", HOSTILE, body)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert page.count("&lt;script&gt;") == 5
    assert "<table>" in page


def test_a_figure_takes_dollar_signs_and_any_script():
    figure = pages.new_figure(2, 2)
    axes = figure.subplots()
    axes.bar([r"$\nonsense$", "左"], [1, 2], label=r"$\frac$")
    axes.legend()
    assert 'src="data:image/png;base64,iVBOR' in pages.inline_image(figure, HOSTILE)


def test_csv_cells_are_never_formulas_and_numbers_stay_numbers(tmp_path):
    pages.write_csv(tmp_path / "t.csv", ["=a", "b"], [["@x", -1.5], [" +cmd", "-3"], ['a,"b"\nc', None]])
    with (tmp_path / "t.csv").open(newline="", encoding="utf-8") as file:
        assert list(csv.reader(file)) == [["'=a", "b"], ["'@x", "-1.5"], ["' +cmd", "-3"], ['a,"b"\nc', ""]]
