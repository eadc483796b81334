import pytest

import beamproof

OVERFLOWING = """[...document.querySelectorAll("html, .sheet")]
    .filter(each => each.scrollWidth > each.clientWidth + 1).length"""


@pytest.fixture
def visit(browser_page):
    def open_report(folder):
        browser_page.goto((folder / "report.html").as_uri())
        assert browser_page.evaluate("[...document.images].every(each => each.naturalWidth > 100)")
        return browser_page

    return open_report


def test_a_part_leads_with_the_answer_and_has_every_section(visit, cantilever):
    page = visit(cantilever.folder)
    assert "transverse (eq. 7) is 3.9 % too high" in page.locator("#findings").inner_text()
    chart = page.locator("figure.overview").bounding_box()
    assert chart["y"] + chart["height"] < page.locator("table").first.bounding_box()["y"]
    assert chart["y"] + chart["height"] < page.viewport_size["height"]
    table = page.locator("table", has_text="Verdict")
    assert all(words in table.inner_text() for words in ("δvk", "eq. 8", "+3.86 ± 0.01"))
    assert not any(words in page.inner_text("body") for words in ("Worst", "Typical", "1 of 1"))
    assert page.locator("figure.drawing").count() == 1
    assert [page.locator(f"figure.{kind}").count() for kind in ("png", "svg")] == [3, 3]
    declared = cantilever.quantities.values()
    assert page.locator(".formulas svg").count() == sum(len(each.formulas) for each in declared)
    assert "beamproof verify cantilever length=50" in page.locator("pre").inner_text()


def test_tables_sort_by_number_and_names_stay_text(visit, named, names):
    page = visit(named)
    page.locator("summary").first.click()
    table = page.locator("table.sortable", has_text="peak_force (N)")
    assert set(table.locator("td:first-child").all_inner_texts()) == set(names)
    assert page.locator("i, u").count() == 0
    for descending in (False, True):
        table.get_by_role("button", name="cam_mass").click()
        masses = [float(text) for text in table.locator("td:nth-child(2)").all_inner_texts()]
        assert masses == sorted(masses, reverse=descending)
    assert page.get_by_alt_text("validity map for peak force").count() == 1


@pytest.mark.parametrize("width", [360, 800, 1400])
def test_no_table_is_cut_off(browser_page, visit, made_up, stored, width):
    formulas = {f"a_formula_with_a_long_name_{n}": 90 + n for n in range(12)}
    runs = [
        made_up.run({"length": x}, stress=made_up.quantity(100 + x, 0.1, formulas=formulas))
        for x in (1, 2, 3)
    ]
    folder = stored(*runs)
    beamproof.report(folder, "html")
    browser_page.set_viewport_size({"width": width, "height": 800})
    page = visit(folder)
    assert page.evaluate(OVERFLOWING) == 0
    assert page.locator("table.sortable td[data-v]").count() >= 3 * (2 + 12)
    assert (page.locator(".tile:visible").count() > 0) == (width == 360)


def test_every_state_has_a_picture(visit, bar):
    captions = visit(bar.folder).locator("figure.png figcaption").all_inner_texts()
    assert [words.split()[-1] for words in captions] == ["loads.", "(weight).", "(heat)."]
