use fastrand::Rng;

use super::*;

const DIMS: u32 = 3;
const RADIUS: i128 = 3;

fn domain() -> Domain {
    Domain::new(Budget::UNLIMITED).unwrap()
}

fn row(coefficients: &[i128], constant: i128) -> Linear {
    Linear::new((0..).map(Dim::Fresh).zip(coefficients.iter().copied()), constant)
}

fn random_row(rng: &mut Rng) -> Linear {
    row(&[(); DIMS as usize].map(|()| rng.i128(-2..=2)), rng.i128(-3..=5))
}

fn evaluate(value: &Linear, point: &[i128; 3]) -> i128 {
    let coordinate = |dim| match dim {
        Dim::Fresh(index) => point[index as usize].into(),
        _ => unreachable!(),
    };
    value.substitute(coordinate).constant
}

fn holds(polyhedron: &Polyhedron, point: &[i128; 3]) -> bool {
    !polyhedron.is_empty() && polyhedron.half_spaces().all(|row| evaluate(&row, point) >= 0)
}

fn grid() -> impl Iterator<Item = [i128; 3]> {
    let line = || -RADIUS..=RADIUS;
    line().flat_map(move |x| line().flat_map(move |y| line().map(move |z| [x, y, z])))
}

#[test]
fn no_operation_loses_a_point() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..200 {
        let domain = domain();
        let [a, b] = [(); 2].map(|()| {
            let equalities: Vec<_> = (0..rng.u32(..2)).map(|_| random_row(&mut rng)).collect();
            let rows: Vec<_> = (0..rng.u32(1..6)).map(|_| random_row(&mut rng)).collect();
            let minimal = domain.minimise(Polyhedron::new(equalities.clone(), rows.clone()));
            for point in grid() {
                let expected = equalities.iter().all(|row| evaluate(row, &point) == 0)
                    && rows.iter().all(|row| evaluate(row, &point) >= 0);
                assert_eq!(holds(&minimal, &point), expected);
            }
            minimal
        });
        let hull = domain.join(Effort::High, [&a, &b]);
        let objective = random_row(&mut rng);
        let shadow = domain.project(a.clone(), |dim| dim != Dim::Fresh(1));
        let most = domain.maximum(&a, &objective).unwrap_or(i128::MAX);
        assert!(!shadow.dims().contains(&Dim::Fresh(1)));
        assert!(grid().filter(|point| holds(&b, point)).all(|point| holds(&hull, &point)));
        for point in grid().filter(|point| holds(&a, point)) {
            assert!(holds(&hull, &point) && holds(&shadow, &point));
            assert!(evaluate(&objective, &point) <= most);
        }
    }
}

fn point(x: i128, y: i128) -> Polyhedron {
    Polyhedron::new([row(&[1], -x), row(&[0, 1], -y)], [])
}

#[test]
fn a_hull_has_slanted_facets_and_wide_numbers() {
    let domain = domain();
    let far = 1 << 66;
    let hull = domain.join(Effort::High, &[point(far, 0), point(far + 3, 0), point(far, 2)]);
    let expected = [row(&[1], -far), row(&[0, 1], 0), row(&[-2, -3], 2 * far + 6)];
    assert_eq!(hull, Polyhedron::new([], expected));
}

#[test]
fn widening_stops_at_a_threshold() {
    let domain = domain();
    let mut ascent = Ascent::new(vec![row(&[-1], 1), row(&[-1], 100)], vec![]);
    assert!((0..3).all(|x| ascent.absorb(&domain, &[point(x, 2 * x)])));
    assert_eq!(
        ascent.reached,
        Polyhedron::new([row(&[2, -1], 0)], [row(&[1], 0), row(&[-1], 100)])
    );
}

#[test]
fn a_hull_with_exponentially_many_facets_falls_back_to_bounds() {
    let domain = domain();
    let cube = |corner: i128| {
        let sides = (0..40).flat_map(|index| {
            let offset = Linear::from(Dim::Fresh(index)).plus(-corner * i128::from(index));
            [(-&offset).plus(1), offset]
        });
        Polyhedron::new([], sides)
    };
    let hull = domain.join(Effort::High, &[cube(0), cube(5)]);
    assert_eq!(domain.maximum(&hull, &Dim::Fresh(39).into()), Some(196));
}
