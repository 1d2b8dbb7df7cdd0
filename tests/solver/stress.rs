//! Every family, at random sizes, by every way of calling. `make stress` runs the long version.
//!
//! A family's name and a seed give a problem, which so stays the same as families are added.

mod ceilings;
mod run;
mod trials;
mod way;

use std::ops::Range;

use ctp::{Route, Status};

use run::Run;
use trials::Family;
use way::Fixed;

const AS_COPIES: Fixed = Fixed { copies: true, route: None };
const BY_GENERAL: Fixed = Fixed { copies: false, route: Some(Route::General) };

/// The families that are wanted take turns, one for each seed.
fn stress(seeds: Range<u64>, fixed: Fixed, is_wanted: impl Fn(&str, Family) -> bool) {
    let mut families = Family::all();
    families.retain(|(name, family)| is_wanted(name, *family));
    assert!(!families.is_empty(), "no family is wanted");
    let mut run = Run::default();
    for seed in seeds {
        let (name, family) = &families[seed as usize % families.len()];
        run.add(name, *family, seed, fixed);
    }
    run.finish();
}

fn family_named(name: &str) -> Family {
    Family::all().into_iter().find(|it| it.0 == name).unwrap().1
}

/// No ceiling excuses these problems.
fn assert_certified(name: &str, seeds: &[u64], fixed: Fixed) {
    let family = family_named(name);
    let mut run = Run::default();
    for &seed in seeds {
        assert_ne!(run.add(name, family, seed, fixed), Status::NotCertified, "{name}, {seed}");
    }
    assert_eq!(run.faults(), [""; 0]);
}

#[test]
fn quick_slice() {
    stress(0..9_900, Fixed::default(), |_, family| {
        !matches!(family, Family::Applied(_) | Family::Program(_))
    });
}

#[test]
fn quick_slice_of_applied_fits() {
    stress(0..800, Fixed::default(), |_, family| matches!(family, Family::Applied(_)));
}

#[test]
fn quick_slice_of_programs() {
    stress(0..1_000, Fixed::default(), |_, family| matches!(family, Family::Program(_)));
}

#[test]
fn long_sums_of_like_terms() {
    assert_certified("doubly_stochastic", &[52_332], Fixed::default());
    assert_certified("conditioned", &[64_065], Fixed::default());
}

#[test]
fn copies_with_tiny_singular_values_rays_or_heavy_rows() {
    assert_certified("conditioned", &[1665, 13_515, 23_365], AS_COPIES);
    assert_certified("far_hull", &[275], AS_COPIES);
    assert_certified("polyhedron_empty", &[799], AS_COPIES);
    assert_certified("heavy_sum", &[231], AS_COPIES);
    assert_certified("doubly_stochastic", &[682], AS_COPIES);
    assert_certified("weighted_rows", &[830], AS_COPIES);
}

/// Past a condition number of 1e6 status 0 is not promised, but the point is still judged.
#[test]
fn copies_of_an_ill_conditioned_cone() {
    let mut run = Run::default();
    run.add("ill_conditioned", family_named("ill_conditioned"), 15_016, AS_COPIES);
    assert_eq!(run.faults(), [""; 0]);
}

#[test]
fn columns_that_leave_a_face_only_by_rounding() {
    assert_certified("free", &[4698, 8383, 118_345, 166_183, 191_241], Fixed::default());
    assert_certified("polar", &[5732], Fixed::default());
    assert_certified("low_rank", &[186_402], Fixed::default());
    assert_certified("flat_hull", &[214_581], Fixed::default());
}

#[test]
fn the_general_route_does_not_drift_along_null_vectors() {
    assert_certified("free", &[404_703, 480_212], BY_GENERAL);
    assert_certified("polyhedron_dependent_equalities", &[422_882], BY_GENERAL);
}

#[test]
fn z_is_the_target_only_if_the_weights_reach_it() {
    assert_certified("heavy_sum", &[89_342, 476_401], BY_GENERAL);
}

#[test]
fn refinement_ends_on_a_polytope_in_extreme_units() {
    assert_certified("units", &[217_589], Fixed::default());
}

#[test]
fn an_objective_that_falls_far_does_not_hide_an_empty_set() {
    assert_certified("quadratic_infeasible", &[19_716, 32_046, 84_316], Fixed::default());
    assert_certified("quadratic_in_any_units", &[20_229], Fixed::default());
}

#[test]
fn a_poor_guess_of_the_units_widens_no_floor() {
    let seeds = [1739, 5004, 30_114, 81_114, 187_653, 262_647];
    assert_certified("quadratic_sparse", &seeds, Fixed::default());
    assert_certified("applied_spline", &[7614, 7896, 182_158], Fixed::default());
    assert_certified("applied_controller", &[121_784], Fixed::default());
}

#[test]
fn linear_programs_whose_units_are_far_apart() {
    assert_certified("quadratic_in_any_units", &[9689, 9959, 27_709, 29_979], Fixed::default());
}

#[test]
fn sets_that_have_no_interior_but_for_rounding() {
    assert_certified("polyhedron_rounded_data", &[7274, 191_279], Fixed::default());
}

#[test]
fn degenerate_faces_neither_cycle_nor_drift() {
    assert_certified("quadratic_sparse", &[8472, 16_154, 31_644, 72_854], Fixed::default());
}

#[test]
fn multipliers_that_settle_after_the_point() {
    assert_certified("fit_uneven_columns", &[934], Fixed::default());
}

#[test]
#[ignore = "takes minutes; run by `make stress`"]
fn long_run() {
    let text = |name| std::env::var(name).unwrap_or_default();
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let routes = [("GENERAL", Route::General), ("PROXIMAL", Route::Proximal)];
    let route = routes.into_iter().find(|it| !text(it.0).is_empty()).map(|it| it.1);
    let fixed = Fixed { copies: !text("COPIES").is_empty(), route };
    let first = number("FIRST_SEED", 0);
    let wanted = text("FAMILY");
    // A whole name picks that family alone, so that one seed can be run again.
    let is_whole_name = Family::all().iter().any(|it| it.0 == wanted);
    stress(first..first + number("PROBLEMS", 300_000), fixed, |name, _| {
        if is_whole_name { name == wanted } else { name.contains(&wanted) }
    });
}
