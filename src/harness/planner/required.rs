//! Plans the pointers that requirements speak of. Each gets all that could meet them, which they then narrow.

use super::{Planner, Spot};
use crate::harness::{Base, Claim, Claimed, Extent, Object, Route, TypeId, Types, When};

impl<'a> Planner<'a> {
    /// The routes whose objects the pointer is required to share.
    fn partners(&self, spot: &Spot) -> Vec<&'a Route> {
        let partner = |claim: &'a Claim| match &claim.what {
            Claimed::SharesWith(other) if claim.route == spot.route => Some(other),
            Claimed::SharesWith(other) if *other == spot.route => Some(&claim.route),
            _ => None,
        };
        self.signature.claims.iter().filter_map(partner).collect()
    }

    pub(super) fn is_shared(&self, spot: &Spot) -> bool {
        !self.partners(spot).is_empty()
    }

    pub(super) fn shared_object(&self, spot: &Spot) -> Option<usize> {
        let partners = self.partners(spot);
        self.claimed.iter().find(|(route, _)| partners.contains(&route)).map(|(_, object)| *object)
    }

    pub(super) fn required(&mut self, spot: &Spot<'a>, element: TypeId) {
        let is_about_extent =
            |it: &&Claim| !matches!(it.what, Claimed::Nullness | Claimed::Written);
        let claims: Vec<_> = self.claims_with_times(spot).filter(is_about_extent).collect();
        let is_plain = !self.is_shared(spot) && claims.iter().all(|it| it.when <= When::UnlessNull);
        let constant = |claim: &&Claim| match claim.what {
            Claimed::Bytes { count, .. } => count,
            _ => None,
        };
        let fixed = claims
            .iter()
            .map(constant)
            .collect::<Option<Vec<_>>>()
            .and_then(|all| all.into_iter().max());
        let is_string =
            claims.iter().any(|it| it.what == Claimed::String && it.when <= When::UnlessNull);
        let has_position =
            self.is_shared(spot) || claims.iter().any(|it| it.what == Claimed::Position);
        let bytes = self.types.bytes(element);
        let has_parts =
            self.has_links(element) && !has_position && spot.route.offsets.len() <= self.depth;
        let mut object = match fixed.filter(|fixed| is_plain && *fixed <= self.largest()) {
            Some(fixed) => self.object(spot, element, Extent::Fixed(fixed)),
            None if is_string && !has_position => {
                Object { element, ..self.string(spot, Types::VOID) }
            }
            None => Object {
                element,
                ..self.of_any_length(spot, Types::VOID, if has_parts { bytes } else { 0 })
            },
        };
        let holds_one = match object.extent {
            Extent::Fixed(size) | Extent::Any { head: size, .. } => has_parts && size >= bytes,
            Extent::Counted(_) => false,
        };
        if holds_one && fixed.is_none() {
            self.guess(
                spot,
                format!("`{}` has room for one {}", spot.place.text, self.name_of(element)),
            );
        }
        let is_there = |it: &&Claim| {
            it.when == When::Always && matches!(it.what, Claimed::Bytes { .. } | Claimed::String)
        };
        object.is_optional = !claims.iter().any(is_there) && !self.is_shared(spot);
        // No bytes are readable at null too, which matters only to code that tests for it.
        let is_tested = spot.usage.is_none_or(|usage| usage.is_compared_with_null);
        if !object.is_optional && fixed.is_none() && !is_string && is_tested {
            self.guess(spot, format!("`{}` is not null", spot.place.text));
        }
        let is_only_read = |it: &&Claimed| {
            matches!(it, Claimed::Bytes { write: false, .. } | Claimed::Nullness | Claimed::Size)
        };
        let is_deeper_written = |it: &Claim| {
            let is_inside = it.route.root == spot.route.root
                && it.route.offsets.starts_with(&spot.route.offsets);
            is_inside && it.route.offsets.len() == spot.route.offsets.len() + 1
        };
        object.is_read_only = !has_position
            && matches!(spot.place.base, Base::Variable(_))
            && self.claims(spot).iter().all(is_only_read)
            && claims.iter().any(|it| matches!(it.what, Claimed::Bytes { .. }))
            && self.signature.are_claims_complete
            && (holds_one || !self.signature.claims.iter().any(is_deeper_written));
        let made = self.make(spot, object, |planner, made| {
            if holds_one {
                planner.fill(&planner.behind(spot, made, element, None));
            }
        });
        self.claimed.push((spot.route.clone(), made));
        if has_position {
            self.positions.push((spot.place.clone(), made));
        }
    }
}
