//! Guesses that what a havoc has forgotten has not changed after all, or only in one direction.

use std::sync::Arc;

use super::Site;
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial};
use crate::program::Slot;

pub fn propose(sites: &[Site]) -> Vec<Candidate> {
    sites.iter().flat_map(|site| site.candidates(facts(site))).collect()
}

fn facts(site: &Site) -> Vec<Fact> {
    let number = |slot: &Slot| Polynomial::from(site.lifter.quantity(slot, true));
    let initial = |slot: &Slot| Slot::Initial(Arc::new(slot.clone()));
    let pointers: Vec<&Slot> =
        site.lifter.slots.iter().filter(|slot| site.head.pointer(slot).is_some()).collect();
    let mut facts = Vec::new();
    for slot in site
        .lifter
        .slots
        .iter()
        .filter(|slot| site.head.read(slot) != site.head.read(&initial(slot)))
    {
        let change = number(slot) - number(&initial(slot));
        facts.extend([Fact::NonNegative(change.clone()), Fact::NonNegative(-change.clone())]);
        if matches!(slot, Slot::Cell { .. }) {
            facts.push(Fact::Zero(change));
        }
        if pointers.contains(&slot) {
            let size = Slot::Size(Arc::new(slot.clone()));
            facts.extend([
                Fact::SameObject(slot.clone(), initial(slot)),
                // A buffer is freed when it is replaced.
                Fact::Any(vec![
                    Fact::SameObject(slot.clone(), initial(slot)),
                    Fact::Zero(number(&Slot::Size(Arc::new(initial(slot))))),
                ]),
                // What is not null lives.
                Fact::Any(vec![
                    Fact::IsNull(slot.clone()),
                    Fact::less(Polynomial::default(), number(&size)),
                ]),
                Fact::IsNull(slot.clone()).negated(),
                Fact::NonNegative(number(slot)),
                Fact::at_most(number(slot), number(&size)),
                Fact::less(number(slot), number(&size)),
            ]);
            let others = pointers.iter().filter(|other| **other != slot);
            facts.extend(others.map(|other| Fact::SameObject(slot.clone(), (*other).clone())));
        }
    }
    // An object that a round may free has a size until it does.
    let sizes = pointers.iter().map(|pointer| Slot::Size(Arc::new((*pointer).clone())));
    facts.extend(sizes.map(|size| Fact::Zero(number(&size) - number(&initial(&size)))));
    facts
}
