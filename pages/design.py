from pages.widgets import code, shell, show
from pages.widgets.design_plan import headline, plan_tab
from pages.widgets.design_tools import design_script, pinned_tab, search_tab, sheet_tab, size_tab
from pages.widgets.planning import planning_controls

shell.start("design")
controls, results = show.controls_and_results()
with results, shell.showing_data_errors():
    with controls:
        plan = planning_controls()
    headline(plan)
    show.tabs(
        "design_tab",
        {
            "Plan": plan_tab,
            "Compare pinned": pinned_tab,
            "Best removals": search_tab,
            "How many units?": size_tab,
            "Lab sheet": sheet_tab,
        },
        plan,
    )
    code.show_code(lambda: design_script(plan))
