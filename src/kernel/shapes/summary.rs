//! Summaries: tree automata whose trees are made of heap blocks.
//!
//! A summary stands for any finite tree whose top node fits one of its first templates, and in which
//! each `Subtree` cell leads to a node that fits one of the templates listed for that cell. The nodes
//! are live, and differ from each other and from all other objects of the state.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::Precision;
use super::numbers::Bounds;
use super::state::{Halt, Object, Step, Target, Value};

/// What ties a tree to something outside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Link {
    /// A node points to the target.
    Pointer(Target),
    /// The target's cell at this offset points to a node. Each tree has such a node exactly once.
    Mark(Target, i64),
}

impl Link {
    pub fn target(self) -> Target {
        match self {
            Self::Pointer(target) | Self::Mark(target, _) => target,
        }
    }
}

/// A subset of [`Summary::links`].
pub type Links = u64;

/// Indexes [`Summary::templates`], ascending.
pub type Choices = Vec<u32>;

/// All of a template but what its subtrees and symbols may be.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label {
    /// Its subtrees and symbols are numbered in the order of their cells.
    pub object: Object,
    /// The offset of the pointer by which it hangs from its holder.
    pub entry: i64,
    /// The name by which it and the nodes below it refer to it.
    pub binds: Option<u8>,
    /// Sorted.
    pub marks: Vec<(Target, i64)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Template {
    pub label: Label,
    pub subtrees: Vec<Choices>,
    /// They hold of each node that fits.
    pub numbers: Vec<Bounds>,
}

impl Template {
    /// Those of the node itself, with repeats.
    fn links(&self) -> impl Iterator<Item = Link> {
        let pointers = self.label.object.cells.iter().filter_map(|cell| match cell.value {
            Value::Address(target, _) => Some(Link::Pointer(target)),
            _ => None,
        });
        pointers.chain(self.label.marks.iter().map(|(target, offset)| Link::Mark(*target, *offset)))
    }

    pub fn has(&self, link: Link) -> bool {
        self.links().any(|it| it == link)
    }

    pub fn points_to_holder(&self) -> bool {
        self.label.object.cells.iter().any(|cell| matches!(cell.value, Value::Holder(_)))
    }

    pub fn retarget(&mut self, replace: impl Fn(Target) -> Target) {
        for value in self.label.object.values_mut() {
            if let Value::Address(target, _) = value {
                *target = replace(*target);
            }
        }
        self.label.marks.iter_mut().for_each(|(target, _)| *target = replace(*target));
        self.label.marks.sort_unstable();
    }

    /// Puts the subtrees back in the order of their cells, and drops those without one.
    pub fn renumber(&mut self) {
        let mut old = std::mem::take(&mut self.subtrees);
        for value in self.label.object.values_mut() {
            if let Value::Subtree(index) = value {
                self.subtrees.push(std::mem::take(&mut old[*index as usize]));
                *index = self.subtrees.len() as u32 - 1;
            }
        }
    }

    pub fn choices_mut(&mut self) -> impl Iterator<Item = &mut u32> {
        self.subtrees.iter_mut().flatten()
    }
}

/// What the trees of some templates have in common. Templates are merged only if it agrees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Profile {
    /// The links that some tree has, and those that all have.
    pub may: Links,
    pub must: Links,
    /// Hints, on which only precision depends: a bit for each kind of node, and the least height.
    colours: u64,
    height: u32,
}

impl Profile {
    /// That of no tree.
    const EMPTY: Self = Self { may: 0, must: Links::MAX, colours: 0, height: u32::MAX };

    fn of(choices: &[u32], profiles: &[Self]) -> Self {
        choices.iter().map(|it| profiles[*it as usize]).fold(Self::EMPTY, |a, b| Self {
            may: a.may | b.may,
            must: a.must & b.must,
            colours: a.colours | b.colours,
            height: a.height.min(b.height),
        })
    }

    fn blurred(self, precision: &Precision) -> Self {
        let colours = if precision.colours { self.colours } else { 0 };
        Self { colours, height: self.height.min(precision.height), ..self }
    }
}

/// Each template occurs in some tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Summary {
    pub first: Choices,
    pub templates: Vec<Template>,
    /// Sorted.
    links: Vec<Link>,
    profiles: Vec<Profile>,
    /// Whether [`Self::merged`] has made it.
    pub is_merged: bool,
}

impl Summary {
    /// Drops the templates that occur in no tree. Halts if there is no tree.
    pub fn new(mut first: Choices, mut templates: Vec<Template>) -> Step<Self> {
        trim(&mut first, &mut templates);
        if first.is_empty() {
            return Err(Halt::Ended);
        }
        let mut links: Vec<Link> = templates.iter().flat_map(Template::links).collect();
        links.sort_unstable();
        links.dedup();
        if links.len() > Links::BITS as usize {
            return Err(Halt::Unsupported("a structure that is tied to many objects"));
        }
        let mut summary = Self { first, templates, links, profiles: Vec::new(), is_merged: false };
        summary.profiles = summary.solve_profiles();
        Ok(summary)
    }

    fn solve_profiles(&self) -> Vec<Profile> {
        let own = |template: &Template| {
            let links = template.links().fold(0, |all, link| all | self.bit(link));
            let is_bound =
                |link: Link| template.label.binds.map(Target::Bound) == Some(link.target());
            let profile = Profile { may: links, must: links, colours: colour(template), height: 1 };
            (profile, self.select(is_bound))
        };
        let own: Vec<(Profile, Links)> = self.templates.iter().map(own).collect();
        let mut profiles = vec![Profile::EMPTY; self.templates.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, template) in self.templates.iter().enumerate() {
                let (mut profile, bound) = own[index];
                for choices in &template.subtrees {
                    let below = Profile::of(choices, &profiles);
                    profile.may |= below.may;
                    profile.must |= below.must;
                    profile.colours |= below.colours;
                    profile.height = profile.height.max(below.height.saturating_add(1));
                }
                profile.may &= !bound;
                profile.must &= !bound;
                changed |= profile != profiles[index];
                profiles[index] = profile;
            }
        }
        profiles
    }

    fn bit(&self, link: Link) -> Links {
        self.links.binary_search(&link).map_or(0, |index| 1 << index)
    }

    fn select(&self, is_chosen: impl Fn(Link) -> bool) -> Links {
        let chosen = self.links.iter().enumerate().filter(|(_, link)| is_chosen(**link));
        chosen.fold(0, |all, (index, _)| all | 1 << index)
    }

    pub fn list(&self, links: Links) -> impl Iterator<Item = Link> {
        let members =
            self.links.iter().enumerate().filter(move |(index, _)| links >> index & 1 == 1);
        members.map(|(_, link)| *link)
    }

    pub fn profile(&self) -> Profile {
        Profile::of(&self.first, &self.profiles)
    }

    /// Those that some tree has.
    pub fn links(&self) -> impl Iterator<Item = Link> {
        self.list(self.profile().may)
    }

    pub fn may_have(&self, link: Link) -> bool {
        self.bit(link) != 0 && self.leads_to(&self.first, link)
    }

    /// Whether some tree from one of these templates has the link.
    pub fn leads_to(&self, choices: &[u32], link: Link) -> bool {
        Profile::of(choices, &self.profiles).may & self.bit(link) != 0
    }

    /// Whether some tree from the template has a link to such a target.
    pub fn mentions(&self, template: u32, is_chosen: impl Fn(Target) -> bool) -> bool {
        self.profiles[template as usize].may & self.select(|link| is_chosen(link.target())) != 0
    }

    /// Whether each tree has the link exactly once.
    pub fn has_once(&self, link: Link) -> bool {
        let does_not_repeat = |template: &Template| {
            let below = template.subtrees.iter().filter(|it| self.leads_to(it, link));
            template.links().filter(|it| *it == link).count() + below.count() <= 1
        };
        self.profile().must & self.bit(link) != 0 && self.templates.iter().all(does_not_repeat)
    }

    /// What two summaries must share to be joined.
    pub fn outline(&self, precision: &Precision) -> (Vec<Link>, Vec<Link>, Profile) {
        let profile = self.profile().blurred(precision);
        let hints = Profile { may: 0, must: 0, ..profile };
        (self.list(profile.may).collect(), self.list(profile.must).collect(), hints)
    }

    /// Adds its templates to others, and returns its first ones among those.
    pub fn append_to(&self, templates: &mut Vec<Template>) -> Choices {
        let shift = templates.len() as u32;
        for mut template in self.templates.iter().cloned() {
            template.choices_mut().for_each(|choice| *choice += shift);
            templates.push(template);
        }
        self.first.iter().map(|choice| choice + shift).collect()
    }

    /// Covers the trees of both, which must have the same marks.
    pub fn joined(&self, other: &Self, precision: &Precision, thresholds: &[i64]) -> Step<Self> {
        let mut templates = self.templates.clone();
        let mut first = self.first.clone();
        first.extend(other.append_to(&mut templates));
        Self::new(first, templates)?.merged(precision, thresholds)
    }

    /// Makes one template of those with the same label and the same profile in each subtree. That only
    /// adds trees, and keeps each mark unique, since it keeps the cell below which a mark lies.
    pub fn merged(mut self, precision: &Precision, thresholds: &[i64]) -> Step<Self> {
        let mut groups: BTreeMap<(&Label, Vec<Profile>), Vec<usize>> = BTreeMap::new();
        for (index, template) in self.templates.iter().enumerate() {
            let below = template.subtrees.iter().map(|it| Profile::of(it, &self.profiles));
            let below = below.map(|profile| profile.blurred(precision)).collect();
            groups.entry((&template.label, below)).or_default().push(index);
        }
        let mut renamed = vec![0; self.templates.len()];
        let mut templates = Vec::with_capacity(groups.len());
        for (group, new) in groups.values().zip(0..) {
            let mut template = self.templates[group[0]].clone();
            for other in group[1..].iter().map(|index| &self.templates[*index]) {
                template.subtrees.iter_mut().zip(&other.subtrees).for_each(|(a, b)| a.extend(b));
                let numbers = template.numbers.iter_mut().zip(&other.numbers);
                numbers.for_each(|(a, b)| a.widen(b, thresholds));
            }
            group.iter().for_each(|index| renamed[*index] = new);
            templates.push(template);
        }
        let subtrees = templates.iter_mut().flat_map(|template| &mut template.subtrees);
        for choices in subtrees.chain([&mut self.first]) {
            choices.iter_mut().for_each(|choice| *choice = renamed[*choice as usize]);
        }
        Ok(Self { is_merged: true, ..Self::new(self.first, templates)? })
    }
}

/// One bit for the data of a node, wherever its pointers lead.
fn colour(template: &Template) -> u64 {
    let constants = template.label.object.cells.iter().filter_map(|cell| match cell.value {
        Value::Int(value) => Some((cell.offset, cell.size, value)),
        _ => None,
    });
    let hash = constants.fold(0, |hash, cell| FxBuildHasher.hash_one((hash, cell)));
    1 << (hash % u64::from(u64::BITS))
}

/// Keeps the templates that have a finite tree and that such a tree from a first one leads to.
fn trim(first: &mut Choices, templates: &mut Vec<Template>) {
    let mut has_tree = vec![false; templates.len()];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (index, template) in templates.iter().enumerate() {
            let can_end = |choices: &Choices| choices.iter().any(|it| has_tree[*it as usize]);
            if !has_tree[index] && template.subtrees.iter().all(can_end) {
                has_tree[index] = true;
                changed = true;
            }
        }
    }
    let mut is_used = vec![false; templates.len()];
    let mut pending = first.clone();
    while let Some(index) = pending.pop().map(|it| it as usize) {
        if has_tree[index] && !std::mem::replace(&mut is_used[index], true) {
            pending.extend(templates[index].subtrees.iter().flatten());
        }
    }
    let mut renamed = vec![0; templates.len()];
    let used = renamed.iter_mut().zip(&is_used).filter(|(_, is_used)| **is_used);
    used.zip(0..).for_each(|((slot, _), new)| *slot = new);
    let mut flags = is_used.iter();
    templates.retain(|_| flags.next() == Some(&true));
    for choices in templates.iter_mut().flat_map(|template| &mut template.subtrees).chain([first]) {
        choices.retain(|choice| is_used[*choice as usize]);
        choices.iter_mut().for_each(|choice| *choice = renamed[*choice as usize]);
        choices.sort_unstable();
        choices.dedup();
    }
}
