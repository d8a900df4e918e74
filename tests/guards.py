"""The list of guards. `make guards` removes each in turn, and checks that its test then fails.

A guard is code that only keeps a bound, or a verdict of "optimal", from being false. Mark each new one with a comment
`# guard: NAME`, and list it here with a removal from `support/removals.py`, under the test that notices.
Words on the command line choose the guards that have one of them in their name or in their test's.
"""

import sys
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.support.removals import (
    Removal,
    argument,
    call,
    condition,
    element,
    only_argument,
    rounded_down,
    statement,
    value,
    without_operand,
)

# For each file under tests/cpsat_planning/solvers and each of its tests, the guards whose removal it notices.
_NOTICED_BY = {
    "runtime/test_search.py": {
        "test_a_bad_plan_is_refused": {"offered-plan-is-checked": condition(False)},
        "test_a_bad_plan_is_not_preferred_to_one_of_the_same_cost": {"preferred-plan-is-checked": condition(False)},
        "test_an_own_methods_false_bound_is_an_error": {"bound-above-cost-is-an-error": condition(False)},
        "test_a_solver_that_fails_loses_its_earlier_bounds": {
            "discredited-bounds-are-unused": without_operand("and", 1),
            "failure-voids-bounds": without_operand("or", 0),
        },
        "test_a_contradicted_solver_loses_its_bounds_and_no_more": {
            "contradicted-source-is-discredited": condition(False),
            "contradiction-voids-bounds": without_operand("or", 1),
            "better-plan-tests-the-bounds": statement(),
            "better-bound-is-tested": statement(),
        },
        "test_a_false_bound_of_our_own_takes_with_it_only_those_that_rest_on_it": {
            "falsehood-voids-dependent-bounds": without_operand("or", 2)
        },
        "test_a_bound_passes_only_to_a_stricter_policy": {"bound-passes-only-to-stricter-policy": condition(True)},
        "test_a_solver_contradicted_in_a_related_search_is_not_believed_here": {
            "related-searches-share-faults": argument(-1, None)
        },
        "test_a_float_bound_is_rounded_with_its_allowance": {
            "whole-bound-allows-for-error": without_operand("-", 1),
            "infinite-bound-counts-as-zero": condition(True),
        },
        "test_a_solver_that_fails_loses_its_proof_that_there_is_no_plan": {
            "discredited-refutation-is-unused": without_operand("and", 2)
        },
        "test_a_solver_that_found_no_plan_loses_its_bounds_once_there_is_one": {
            "plan-contradicts-refutation": condition(False)
        },
    },
    "runtime/test_trace.py": {
        "test_a_discredited_bound_is_not_in_it_and_a_long_one_is_thinned": {
            "trace-omits-discredited-bounds": without_operand("and", 1)
        },
    },
    "exact/test_polynomial.py": {
        "test_a_refusal_names_the_condition_that_fails": {
            "method-needs-its-case": condition(False),
            "flow-needs-splitting": condition(False),
            "flow-needs-linear-costs": condition(False),
            "limited-production-needs-full-loads": condition(False),
            "lanes-need-no-negative-surcharge": condition(False),
            "lanes-need-slowly-rising-surcharge": condition(False),
        },
        "test_auto_takes_the_step_only_in_a_polynomial_case": {"flow-step-needs-its-case": argument(2, None)},
    },
    "exact/test_min_cost_flow.py": {
        "test_a_flow_without_a_proof_gives_no_bound": {"flow-is-certified": condition(False)}
    },
    "test_compare.py": {
        "test_a_solver_contradicted_under_one_policy_is_believed_under_none": {
            "compared-policies-share-faults": argument(-1, None)
        },
    },
    "test_variants.py": {
        "test_the_compact_model_pools_only_what_may_be_pooled": {
            "chain-needs-rising-earliest": without_operand("and", 0),
            "chain-needs-rising-latest": without_operand("and", 1),
            "chain-needs-one-rate": without_operand("and", 2),
            "own-vehicles-are-not-shared": without_operand("and", 1),
            "window-limits-running-total": condition(False),
            "least-loads-need-shared-vehicles": condition("policy.shares_vehicles"),
        },
        "test_an_order_that_pays_for_a_change_is_exchanged_with_no_other": {
            "committed-order-is-its-own-chain": condition(False)
        },
        "test_scaling_keeps_a_key_that_does_not_share_the_others_divisor": {
            "unit-divides-variant-keys": argument(-1, None),
            "money-divides-variant-rates": statement(),
        },
    },
    "test_own_rules.py": {
        "test_a_rule_may_call_for_more_vehicles_than_there_are_units": {
            "rules-allow-waste": without_operand("or", 1),
            "rules-need-wide-domains": condition(False),
        },
        "test_a_rule_sees_the_users_own_units_although_all_others_share_a_divisor": {
            "only-known-variants-are-scaled": without_operand("or", 1)
        },
        "test_an_order_that_a_rule_holds_back_pays_its_own_lateness": {
            "shipping-out-of-turn-pays-lateness": condition(False)
        },
        "test_a_cost_that_could_be_negative_is_refused": {
            "rule-cost-cannot-fall-without-end": condition(False),
            "rule-cost-is-never-negative": condition(False),
        },
        "test_a_rule_that_calls_for_more_than_the_models_caps_is_not_infeasible": {
            "refutation-looks-beyond-caps": condition(False)
        },
        "test_halves_that_disagree_are_an_error_that_names_the_rule": {
            "stricter-constraint-is-an-error": condition(False),
            "mispriced-rule-is-an-error": condition(False),
        },
        "test_only_cpsat_takes_a_nonlinear_rule": {
            "nonlinear-rule-is-kept-for-cpsat": condition(False),
            "mip-refuses-nonlinear-rule": condition(False),
        },
        "test_a_bound_is_cut_to_what_a_plan_beyond_the_models_caps_could_cost": {
            "capped-model-limits-bound": condition(False),
            "stock-beyond-cap-limits-bound": condition(False),
            "type2-beyond-cap-limits-bound": condition(False),
            "vehicles-beyond-cap-limit-bound": condition(False),
        },
    },
    "presolve/test_assumptions.py": {
        "test_a_variant_takes_away_just_its_own_assumption": {"variant-breaks-its-assumption": condition(False)},
        "test_an_assumption_is_found_only_where_it_holds": {"assumption-is-found-only-if-true": only_argument(1)},
        "test_a_step_is_left_out_for_just_what_it_relies_on": {
            "step-needs-its-assumptions": without_operand("and", 1),
            "step-declares-its-needs": argument(1, "NOTHING"),
            "declared-needs-are-required": without_operand("|", 0),
            "papers-model-is-required": without_operand("|", 1),
        },
        "test_a_method_is_refused_unless_it_does_without_what_is_missing": {
            "method-needs-its-assumptions": condition(False),
            "solve-checks-assumptions": statement(),
        },
    },
    "presolve/test_common_divisors.py": {
        "test_scaling_keeps_the_optimum_where_one_number_is_no_multiple": {
            "unit-divides-capacities": argument(1, None),
        },
        "test_a_vehicles_capacity_limits_the_divisor": {"unit-divides-load": argument(0, None)},
        "test_an_amount_at_which_a_holding_rate_rises_limits_the_divisor": {
            "unit-divides-rate-rises": argument(-2, None)
        },
        "test_a_cost_at_zero_limits_the_divisor_of_money": {"money-divides-cost-at-zero": element(0, "0")},
        "test_a_plan_that_does_not_carry_over_gives_no_answer": {"unscaled-plan-is-checked": condition(False)},
    },
    "backends/test_trust.py": {
        "test_model1_is_held_to_the_same_limits": {"doubted-solver-gives-no-bound": condition(True)},
        "test_a_mip_solver_is_trusted_up_to_each_limit": {
            "mip-coefficient-limit": argument(0, "0"),
            "mip-value-limit": argument(1, "0"),
            "mip-cost-limit": argument(2, "0"),
        },
        "test_cpsat_is_trusted_while_a_rows_terms_total_little": {
            "cpsat-row-limit": argument(1, "0"),
            "large-numbers-need-safe-presolve": value("False"),
        },
        "test_a_mip_bound_is_lowered_by_what_the_tolerances_can_hide": {
            "mip-absolute-tolerance": without_operand("+", 0),
            "mip-tolerance-on-costs": without_operand("+", 1),
            "mip-relative-tolerance": without_operand("+", 1),
        },
        "test_a_cpsat_bound_that_is_high_by_rounding_gains_no_unit": {"cpsat-rounding-allowance": argument(2, "0")},
        "test_a_claims_own_model_is_held_to_the_same_limits": {
            "doubted-optimal-is-no-proof": without_operand("and", 1),
            "doubted-infeasible-is-no-proof": without_operand("and", 1),
        },
        "test_a_claims_own_model_gets_the_safe_presolve_too": {"claim-gets-safe-presolve": condition(False)},
        "test_a_job_gets_the_safe_presolve_where_its_numbers_need_it": {"job-gets-safe-presolve": condition(False)},
        "test_only_a_trusted_solver_shows_that_there_is_no_plan": {"doubted-solver-refutes-nothing": condition(True)},
        "test_a_solver_that_ends_badly_gives_no_bound": {"bad-ending-gives-no-bound": condition(True)},
        "test_highs_runs_without_the_presolve_that_cuts_off_an_optimum": {"highs-presolve-is-off": statement()},
    },
    "backends/test_cpsat_parameters.py": {
        "test_a_value_that_was_never_tested_runs_with_a_note_and_proves_nothing": {
            "untested-parameter-raises-doubt": condition(False)
        },
        "test_the_unsafe_presolve_cannot_be_switched_back_on_unnoticed": {
            "unsafe-presolve-raises-doubt": condition(False)
        },
        "test_a_parameter_that_narrows_the_problem_voids_the_bound": {
            "users-parameters-are-judged": argument(1, None, nth=1)
        },
    },
    "backends/test_duality.py": {
        "test_the_bound_holds_at_any_duals_and_is_exact_at_the_best": {
            "dual-sign-picks-the-side": condition("low is not None", nth=1),
            "negative-reduced-costs-count": statement(),
        },
    },
    "custom/test_running.py": {
        "test_its_bound_is_in_money_and_is_labelled_as_its_own": {
            "own-bound-allows-for-rounding": without_operand("-", 1)
        },
        "test_nothing_is_taken_on_trust": {"own-plan-is-checked": condition(False)},
    },
    "formulation/test_deciding.py": {
        "test_a_no_is_not_taken_from_a_solver_in_doubt": {"doubted-no-is-no-proof": without_operand("or", 1)},
        "test_the_answer_turns_at_the_optimum": {"loose-plans-are-searched": statement()},
        "test_periods_keep_their_order_if_a_deadline_or_a_supply_tells_them_apart": {
            "reordering-needs-equal-deadlines": without_operand("and", 0),
            "reordering-needs-equal-periods": without_operand("and", 1),
        },
    },
    "formulation/test_model.py": {
        "test_a_theorem_is_not_imposed_without_its_hypothesis": {
            "imposed-theorem-needs-hypothesis": without_operand("&", 1)
        },
    },
    "formulation/test_inequalities.py": {
        "test_a_user_may_still_send_empty_vehicles_at_a_discount": {"least-loads-need-no-waste": condition(False)},
    },
    "formulation/test_item_model.py": {
        "test_whole_items_give_no_bound": {
            "restriction-gives-no-bound": statement("_take_bound(search, answer, trust, model.constant)")
        },
    },
    "paper/test_algorithm1.py": {
        "test_a_recursion_stops_at_its_limit_without_a_verdict": {"halted-recursion-proves-nothing": condition(False)},
        "test_a_recursion_whose_plan_does_not_cost_its_optimum_proves_nothing": {
            "recursion-must-match-its-plan": condition("_ and False")
        },
        "test_a_theorem_prunes_only_where_its_hypothesis_holds": {
            "pruning-theorem-needs-hypothesis": without_operand("&", 0)
        },
    },
    "paper/test_theorems_under_variants.py": {
        "test_every_optimal_plan_of_a_counterexample_breaks_the_theorem": {
            "rules-void-the-theorems": condition(False),
            "opening-stock-voids-theorems-on-stock": condition(False),
        },
    },
    "auto/test_bounds_under_variants.py": {
        "test_narrowing_keeps_every_plan_that_is_cheap_enough": {
            "stock-domain-holds-opening-stock": call("domains.stock", nth=2)
        },
        "test_a_coarsening_holds_the_rounded_optimum_at_no_higher_cost": {
            "coarse-backlog-is-charged-least": without_operand("-", 1)
        },
    },
    "auto/test_sizes.py": {
        "test_labels_prove_only_where_a_key_can_stand_for_every_plan": {
            "subsets-need-whole-orders": without_operand("and", 0),
            "subsets-must-fit-a-key": without_operand("and", 1),
            "labels-run-only-where-they-prove": argument(2, None),
        },
        "test_only_orders_of_full_loads_are_bounded_by_the_problem_of_full_loads": {
            "full-load-relaxation-needs-full-sizes": condition(True)
        },
    },
    "auto/test_whole_ahead.py": {
        "test_amounts_beyond_its_table_are_all_allowed": {"amounts-beyond-table-are-allowed": element(-1, "[0]")},
    },
    "auto/subproblems/test_coarsening.py": {
        "test_the_coarse_optimum_is_a_lower_bound_and_plans_carry_over_both_ways": {
            "coarse-load-rounds-up": rounded_down("max(1, _)"),
            "coarse-capacity-rounds-up": rounded_down(),
        },
        "test_a_rounded_stock_is_charged_no_more_than_the_stock_itself": {
            "coarse-stock-is-charged-least": without_operand("-", 1)
        },
    },
    "auto/subproblems/test_reassigning.py": {
        "test_a_plan_that_only_the_tolerance_allows_is_dropped": {"reassigned-plan-is-checked": condition(True)},
    },
    "auto/relaxed_dp/test_linear.py": {
        "test_a_backlog_is_charged_as_the_units_that_are_cheapest_to_delay": {
            "backlog-takes-cheapest-units": value("_[::-1]")
        },
        "test_tightening_allows_for_the_rounding_of_the_bound": {
            "tightening-allows-for-rounding": without_operand("+", 1)
        },
    },
    "auto/relaxed_dp/test_knapsacks_kernel.py": {
        "test_a_period_ranks_its_open_items_by_what_they_earn_there": {
            "period-ranks-by-its-own-profits": argument(0, "range(count)")
        },
        "test_some_packing_that_is_kept_is_as_good_as_any_set_of_bulky_items": {
            "packing-yields-only-to-a-better-one": without_operand("and", 0)
        },
    },
    "auto/relaxed_dp/test_overflow.py": {
        "test_a_stock_that_returns_from_beyond_the_tables_pays_no_toll": {
            "overflow-takes-no-tolls": value("multipliers.tolls")
        },
        "test_the_bound_holds_wherever_the_tables_stop_and_at_any_prices": {
            "overflow-covers-stock": only_argument(1),
            "overflow-covers-held-vehicles": only_argument(0),
        },
    },
    "auto/relaxed_dp/test_resolution.py": {
        "test_only_orders_that_cannot_be_split_are_packed_whole": {
            "split-orders-are-not-packed-whole": without_operand("and", 1)
        },
    },
    "auto/relaxed_dp/test_item_dual.py": {
        "test_a_relaxation_of_some_of_the_states_is_not_taken_for_the_dual_bound": {
            "dual-bound-needs-all-plans": without_operand("and", 1)
        },
        "test_a_relaxation_of_the_likely_states_says_that_it_is_one": {
            "likely-items-cover-only-some-plans": argument(1, "True")
        },
        "test_tables_that_count_held_vehicles_in_lots_are_not_kept_for_bounds": {
            "lots-give-no-bound": without_operand("and", 2)
        },
        "test_tables_that_stop_short_give_a_bound_only_with_their_overflow_state": {
            "short-item-tables-need-overflow": argument(-1, None)
        },
    },
    "auto/relaxed_dp/test_lagrangian.py": {
        "test_a_part_load_that_may_be_split_is_not_packed_whole": {
            "split-orders-are-never-bulky": without_operand("or", 0)
        },
        "test_tolls_never_make_a_stock_that_is_rounded_down_the_dearer": {
            "tolls-keep-holding-costs-rising": statement()
        },
        "test_folding_large_fleets_changes_no_value": {"folding-starts-beyond-type2": only_argument(1, nth=1)},
        "test_rounding_errors_raise_no_bound_and_narrow_no_optimum_away": {
            "item-error-grows-with-magnitude": without_operand("+", 1, nth=1),
            "item-narrowing-allows-for-error": without_operand("+", 1),
        },
        "test_narrowed_domains_keep_every_plan_that_is_cheap_enough": {
            "narrowing-sees-every-arc": argument(-1, "True")
        },
        "test_narrowing_that_is_halted_half_way_drops_nothing": {
            "halted-item-narrowing-drops-nothing": condition(False)
        },
        "test_a_halted_evaluation_bounds_nothing": {"halted-path-has-no-value": value("0.0")},
    },
    "auto/relaxed_dp/test_bands.py": {
        "test_bands_are_for_large_fleets_with_concave_costs": {"bands-need-concave-costs": value("NOTHING")},
        "test_the_bound_holds_at_any_prices_and_with_any_cells": {
            "band-capacity-rounds-up": rounded_down(),
            "band-profits-are-concave": value("(capped.T.copy(), _[1])"),
            "empty-vehicles-earn-bonus": without_operand("+", 0),
            "unseen-units-earn-bonus": without_operand("+", 1),
            "first-shortfall-allows-for-padding": element(0, "np.full(horizon, cell)"),
        },
        "test_rounding_errors_raise_no_bound_and_narrow_no_optimum_away": {
            "band-error-grows-with-magnitude": without_operand("+", 1, nth=1),
            "band-narrowing-allows-for-error": without_operand("+", 1),
        },
        "test_a_halted_pass_bounds_and_drops_nothing": {
            "halted-band-narrowing-drops-nothing": condition(False),
            "halted-hiring-has-no-value": value("0.0"),
        },
        "test_prices_from_the_likely_states_give_a_bound_only_on_all_states_or_with_the_overflow": {
            "likely-bands-cover-only-some-plans": argument(1, "True"),
            "short-band-tables-need-overflow": argument(1, "self._relax(within, cell).no_overflow"),
        },
    },
    "auto/beam/test_tasks.py": {
        "test_labels_on_some_of_the_states_raise_no_bound": {"label-bound-needs-all-states": element(0, "True", nth=1)},
        "test_labels_in_one_sequence_of_the_orders_raise_no_bound": {
            "label-bound-needs-all-extensions": element(1, "True", nth=1),
            "one-sequence-reaches-only-some-plans": argument(2, "True"),
        },
    },
    "auto/beam/test_extensions.py": {
        "test_only_the_list_of_all_running_totals_reaches_all_plans": {
            "likely-totals-reach-only-some-plans": argument(-1, "True", nth=1)
        },
    },
    "auto/beam/test_label_search.py": {
        "test_the_label_search_proves_no_more_than_is_true": {
            "dropped-labels-limit-bound": condition(True),
            "found-plan-limits-bound": statement(),
            "seen-label-must-cost-no-more": without_operand("and", -1),
            "full-vehicles-only-with-stock": without_operand("and", 1),
        },
        "test_rounding_errors_prove_nothing": {
            "dropped-bound-allows-for-error": argument(1, "0", nth=1),
            "label-cutoff-allows-for-error": without_operand("+", 1),
        },
        "test_a_weak_relaxation_still_allows_for_the_rounding_of_large_costs": {
            "item-error-covers-best-cost": statement()
        },
        "test_the_rule_of_full_vehicles_needs_holding_costs_that_rise_strictly": {
            "full-vehicles-need-rising-holding": without_operand("|", 0)
        },
        "test_a_search_that_gives_up_for_work_proves_nothing": {
            "abandoned-label-search-proves-nothing": element(1, "below")
        },
        "test_there_is_no_search_if_its_table_of_fleets_would_take_too_much_memory": {
            "oversized-label-search-proves-nothing": element(1, "below")
        },
        "test_a_halted_search_proves_nothing": {"halted-labels-prove-nothing": element(1, "np.inf")},
        "test_a_period_with_too_many_subsets_to_list_limits_the_bound": {
            "unlisted-subsets-limit-bound": condition(False)
        },
        "test_a_period_may_ship_more_running_totals_than_it_may_list_subsets": {
            "every-running-total-is-listed": argument(1, "min(_, key + 65_536)")
        },
    },
    "auto/beam/test_labels_kernel.py": {
        "test_a_label_is_struck_only_for_one_that_is_no_worse_in_any_way": {
            "rival-stock-rounds-up": argument(2, "stock // tables.cell")
        },
        "test_a_full_beam_reports_the_best_bound_that_it_drops": {
            "labels-beyond-beam-limit-bound": element(1, "np.inf")
        },
        "test_no_shortcut_is_taken_where_it_would_lose_the_optimum": {
            "subsets-are-never-outshipped": without_operand("and", 0),
            "opening-stock-is-never-outshipped": without_operand("and", 1),
            "fuller-vehicle-may-ship-late": without_operand("and", 2),
            "full-vehicles-need-no-windows": without_operand("|", 1),
            "twins-share-a-chain": call("[group]", nth=1),
        },
    },
    "auto/beam/test_segments.py": {
        "test_segments_need_problem_1_and_holding_costs_that_rise_linearly": {
            "segments-need-linear-holding": without_operand("|", 0),
            "segments-need-rising-holding": without_operand("|", 1),
        },
        "test_segments_find_and_prove_the_optimum": {
            "segments-start-from-both-ends": call("range(1, 2)"),
            "segments-try-full-last-load": condition(False),
            "segments-try-partial-last-load": condition(False),
            "rival-segment-holds-no-more": condition(True),
        },
        "test_a_narrow_beam_proves_no_more_than_is_true": {"segments-beyond-beam-limit-bound": element(1, "np.inf")},
        "test_a_halted_search_proves_nothing": {"halted-segments-prove-nothing": element(1, "np.inf")},
        "test_a_halt_during_thinning_proves_nothing": {"halted-thinning-proves-nothing": element(1, "np.inf")},
    },
}


class Guard(NamedTuple):
    name: str
    removal: Removal
    test: str


GUARDS = [
    Guard(name, removal, f"tests/cpsat_planning/solvers/{file}::{test}")
    for file, tests in _NOTICED_BY.items()
    for test, removals in tests.items()
    for name, removal in removals.items()
]


def main(words):
    from tests.support.guard_runner import run_guards

    if unknown := [word for word in words if not any(word in f"{guard.name} {guard.test}" for guard in GUARDS)]:
        return f"No guard has {unknown[0]} in its name or in its test's."
    return run_guards(
        [guard for guard in GUARDS if any(word in f"{guard.name} {guard.test}" for word in words or [""])]
    )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
