//! Matrices with several kinds of structure at once, each named by its recipe.

use std::str::FromStr;

use crate::random::Random;
use crate::{Family, Tridiagonal};

/// A base, and steps that change it: `normal+falling:30+zeros:10`.
///
/// | Base | Matrix |
/// |---|---|
/// | any [`Family`] | its member |
/// | `normal` | standard normal entries |
/// | `dimers` | d = 0, and e is 1 and 10⁻⁷ in turn |
/// | `mathieu` | d = (2i − n)², e = 5 |
/// | `chi` | d = χ(n − i), e = χ(n − 1 − i): the bidiagonal form of a Gaussian matrix |
///
/// | Step | Change |
/// |---|---|
/// | `falling:D`, `rising:D`, `valley:D` | the rows are graded over D decades |
/// | `wild:D` | each entry is multiplied by 10^uniform(−D, 0) |
/// | `weak:D` | the off-diagonals are multiplied by 10⁻ᴰ |
/// | `zeros:P` | P in a hundred off-diagonals are zero |
/// | `glued:M` | the first M rows repeat, joined by 10⁻¹⁰ of an off-diagonal |
/// | `spike:D` | the middle of the diagonal is 10ᴰ times the largest entry |
/// | `disorder:D` | the diagonal gets normal noise of 10⁻ᴰ times the largest entry |
/// | `shift:D` | the diagonal is raised by 10ᴰ times the largest entry |
#[derive(Clone, Debug)]
pub struct Mixture {
    base: Base,
    steps: Vec<(Step, u8)>,
}

#[derive(Clone, Copy, Debug)]
enum Base {
    Family(Family),
    Normal,
    Dimers,
    Mathieu,
    Chi,
}

#[derive(Clone, Copy, Debug)]
enum Step {
    Glued,
    Weak,
    Disorder,
    Falling,
    Rising,
    Valley,
    Wild,
    Zeros,
    Shift,
    Spike,
}

const OWN_BASES: [(&str, Base); 4] = [
    ("normal", Base::Normal),
    ("dimers", Base::Dimers),
    ("mathieu", Base::Mathieu),
    ("chi", Base::Chi),
];
/// Each with the largest number that a sweep draws for it, and in the order that a sweep takes.
const STEPS: [(&str, Step, u8); 10] = [
    ("glued", Step::Glued, 40),
    ("weak", Step::Weak, 12),
    ("disorder", Step::Disorder, 12),
    ("falling", Step::Falling, 40),
    ("rising", Step::Rising, 40),
    ("valley", Step::Valley, 40),
    ("wild", Step::Wild, 20),
    ("zeros", Step::Zeros, 90),
    ("shift", Step::Shift, 12),
    ("spike", Step::Spike, 20),
];
const GLUE: f64 = 1e-10;

impl FromStr for Mixture {
    type Err = String;

    fn from_str(recipe: &str) -> Result<Self, String> {
        let mut parts = recipe.split('+');
        let name = parts.next().unwrap_or_default();
        let base = match OWN_BASES.iter().find(|own| own.0 == name) {
            Some(own) => own.1,
            None => Base::Family(
                name.parse().map_err(|error| format!("{error}, normal, dimers, mathieu, chi"))?,
            ),
        };
        let step = |part: &str| {
            let (name, number) = part.split_once(':').unwrap_or((part, ""));
            let step = STEPS.iter().find(|step| step.0 == name).map(|step| step.1);
            step.zip(number.parse().ok().filter(|number| (1..=100).contains(number))).ok_or_else(
                || {
                    let names = STEPS.map(|step| step.0).join(", ");
                    format!(
                        "`{part}` is no step: write NAME:NUMBER, with 1 to 100 after one of {names}"
                    )
                },
            )
        };
        Ok(Self { base, steps: parts.map(step).collect::<Result<_, _>>()? })
    }
}

impl Mixture {
    /// Recipes of up to three steps, each with an order from 10 to 2,500.
    pub fn sweep(seed: u64) -> impl Iterator<Item = (String, usize)> {
        let mut random = Random::new(seed);
        let families = Family::ALL.iter().map(|family| family.name());
        let bases: Vec<_> = families.chain(OWN_BASES.map(|own| own.0)).collect();
        std::iter::repeat_with(move || {
            let mut recipe = bases[random.below(bases.len())].to_owned();
            let mut chosen: Vec<_> =
                (0..=random.below(3)).map(|_| random.below(STEPS.len())).collect();
            chosen.sort_unstable();
            chosen.dedup();
            for (name, _, most) in chosen.into_iter().map(|at| STEPS[at]) {
                recipe += &format!("+{name}:{}", 1 + random.below(most.into()));
            }
            (recipe, (10.0 * libm::pow(250.0, random.unit())) as usize)
        })
    }

    /// The member of this order.
    pub fn matrix(&self, order: usize) -> Tridiagonal {
        let mut random = Random::new(0);
        let mut of_rule =
            |d: fn(f64, &mut Random) -> f64, e: fn(usize, &mut Random) -> f64| Tridiagonal {
                d: (0..order).map(|row| d(row as f64 - (order / 2) as f64, &mut random)).collect(),
                e: (1..order).map(|row| e(row, &mut random)).collect(),
            };
        let mut matrix = match self.base {
            Base::Family(family) => family.matrix(order),
            Base::Normal => of_rule(|_, random| random.normal(), |_, random| random.normal()),
            Base::Dimers => of_rule(|_, _| 0.0, |row, _| [1e-7, 1.0][row % 2]),
            Base::Mathieu => of_rule(|offset, _| 4.0 * offset * offset, |_, _| 5.0),
            Base::Chi => Tridiagonal {
                d: (0..order).map(|row| random.chi(order - row)).collect(),
                e: (1..order).map(|row| random.chi(order - row)).collect(),
            },
        };
        let mut random = Random::new(1);
        self.steps.iter().for_each(|&(step, number)| step.apply(number, &mut matrix, &mut random));
        matrix
    }
}

impl Step {
    fn apply(self, number: u8, Tridiagonal { d, e }: &mut Tridiagonal, random: &mut Random) {
        let largest = d.iter().chain(&*e).fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
        let (order, count, decades) = (d.len(), usize::from(number), f64::from(number));
        let mut grade = |depth: fn(f64) -> f64| {
            let root = |row: usize| libm::exp10(-0.5 * decades * depth(row as f64 / order as f64));
            d.iter_mut().enumerate().for_each(|(row, d)| *d *= root(row) * root(row));
            e.iter_mut().enumerate().for_each(|(row, e)| *e *= root(row) * root(row + 1));
        };
        match self {
            Self::Falling => grade(|place| place),
            Self::Rising => grade(|place| 1.0 - place),
            Self::Valley => grade(|place| 1.0 - (2.0 * place - 1.0).abs()),
            Self::Wild => d
                .iter_mut()
                .chain(e)
                .for_each(|entry| *entry *= libm::exp10(-decades * random.unit())),
            Self::Weak => e.iter_mut().for_each(|e| *e *= libm::exp10(-decades)),
            Self::Zeros => {
                e.iter_mut().filter(|_| random.below(100) < count).for_each(|e| *e = 0.0)
            }
            Self::Glued => {
                e.iter_mut().skip(count - 1).take(1).for_each(|e| *e *= GLUE);
                for entries in [d, e] {
                    (count..entries.len()).for_each(|row| entries[row] = entries[row - count]);
                }
            }
            Self::Spike => d
                .iter_mut()
                .skip(order / 2)
                .take(1)
                .for_each(|d| *d = largest * libm::exp10(decades)),
            Self::Disorder => {
                d.iter_mut().for_each(|d| *d += largest * libm::exp10(-decades) * random.normal())
            }
            Self::Shift => d.iter_mut().for_each(|d| *d += largest * libm::exp10(decades)),
        }
    }
}

#[test]
fn recipes_give_what_they_say() {
    let matrix = |recipe: &str, order| recipe.parse::<Mixture>().unwrap().matrix(order);
    assert_eq!(matrix("goe", 9), Family::Goe.matrix(9));
    assert_eq!(matrix("toeplitz+spike:8", 3).d, [2.0, 2e8, 2.0]);
    assert_eq!(matrix("toeplitz+falling:8", 2).d, [2.0, 2.0 * 0.01 * 0.01]);
    assert_eq!(matrix("laguerre+glued:2", 5).e, [1.0, 2e-10, 1.0, 2e-10]);
    assert_eq!(matrix("dimers+zeros:100", 4).e, [0.0; 3]);
    for (recipe, order) in Mixture::sweep(0).take(200) {
        assert!(
            (10..=2_500).contains(&order) && matrix(&recipe, order).d.iter().all(|d| d.is_finite())
        );
        (0..3).for_each(|order| assert_eq!(matrix(&recipe, order).order(), order));
    }
    for wrong in ["", "normal+", "normal+wild", "normal+glued:0", "wild:3"] {
        assert!(wrong.parse::<Mixture>().is_err(), "{wrong}");
    }
}
