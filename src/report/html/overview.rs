//! The results of a large run: first the causes, then all properties by file and function.
//!
//! A browser that runs scripts skips what is in `<noscript>`. The script brings that in when its group
//! is opened, so that thousands of properties cost nothing until then.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::{Formatter, Result};

use super::{Badge, Page, Prose, Text};
use crate::report::causes::{main_reason, origin};
use crate::report::{Property, Verdict, wording};

pub const WORST_FIRST: [Verdict; 3] = [Verdict::Violated, Verdict::Unknown, Verdict::Proved];

/// So many causes of each verdict are listed. The rest are under their functions.
const CAUSES_LISTED: usize = 8;
/// With more files, each starts folded.
const FEW_FILES: usize = 3;

/// A function, or a proof folder.
#[derive(Default)]
struct Group<'a> {
    /// With their indices in the report.
    properties: Vec<(usize, &'a Property)>,
    /// What its row of a survey says.
    row: Option<(Verdict, Option<&'a str>)>,
}

impl Group<'_> {
    fn verdicts(&self) -> Vec<Verdict> {
        let own = self.properties.iter().map(|(_, property)| property.verdict);
        let of_row = self.row.filter(|_| self.properties.is_empty()).map(|(verdict, _)| verdict);
        own.chain(of_row).collect()
    }
}

impl Page<'_> {
    pub(super) fn overview(&self, f: &mut Formatter) -> Result {
        self.causes(f)?;
        writeln!(f, "<h2>By file and function</h2>")?;
        let mut files = Vec::from_iter(self.groups());
        files.sort_by_cached_key(|(_, groups)| {
            Reverse(groups.values().flat_map(Group::verdicts).max())
        });
        let open = if files.len() <= FEW_FILES { " open" } else { "" };
        for (file, groups) in files {
            let verdicts: Vec<_> = groups.values().flat_map(Group::verdicts).collect();
            let counts = groups.values().flat_map(|group| &group.properties).map(|it| it.1.verdict);
            write!(f, "<details class=\"group file {}\"{open}><summary>", has(&verdicts))?;
            writeln!(f, "<b>{}</b>{}</summary>", Text(self.places.file(file)), tally(counts))?;
            let mut groups = Vec::from_iter(groups);
            groups.sort_by_cached_key(|(_, group)| Reverse(group.verdicts().into_iter().max()));
            groups.into_iter().try_for_each(|(name, group)| self.group(f, name, group))?;
            writeln!(f, "</details>")?;
        }
        Ok(())
    }

    fn causes(&self, f: &mut Formatter) -> Result {
        if self.report.properties.iter().all(|property| property.verdict == Verdict::Proved) {
            return Ok(());
        }
        writeln!(f, "<h2>Look here first</h2><ul class=\"causes\">")?;
        for verdict in [Verdict::Violated, Verdict::Unknown] {
            let causes = self.report.causes(verdict);
            let class = format!("is-{}", verdict.name());
            for cause in causes.iter().take(CAUSES_LISTED) {
                let lead = cause.lead();
                let index = self.report.properties.iter().position(|it| std::ptr::eq(it, lead));
                let text = match verdict {
                    Verdict::Violated => wording::failure(lead),
                    _ => main_reason(lead).to_owned(),
                };
                let at = origin(lead).unwrap_or(&lead.location);
                write!(f, "<li class=\"{class}\">{} <span>", Badge(verdict))?;
                write!(f, "<a href=\"#p{}\">{}</a> ", index.unwrap_or(0), Prose(&text))?;
                write!(f, "<span class=\"aside\">{}", Text(&self.places.line(at)))?;
                if cause.0.len() > 1 {
                    write!(f, ", {} properties", cause.0.len())?;
                }
                let guess = if lead.rests_on_guess { ", on a guess" } else { "" };
                writeln!(f, "{guess}</span></span>")?;
            }
            if let Some(more @ 1..) = causes.len().checked_sub(CAUSES_LISTED) {
                writeln!(f, "<li class=\"aside {class}\">and {more} more, under their functions")?;
            }
        }
        writeln!(f, "</ul>")
    }

    /// By file and name. In a survey a property counts for the function whose runs it speaks of.
    fn groups(&self) -> BTreeMap<&str, BTreeMap<&str, Group<'_>>> {
        let report = self.report;
        let mut files = BTreeMap::<&str, BTreeMap<&str, Group>>::new();
        let mut homes = BTreeMap::new();
        let surveyed = report.functions.iter().filter(|_| report.functions.len() > 1);
        let surveyed = surveyed.map(|it| (&*it.location.file, &it.name, it.verdict, &it.cause));
        let proofs = report.proofs.iter().flatten();
        let proofs = proofs.map(|it| ("proof folders", &it.name, it.verdict, &it.cause));
        for (file, name, verdict, cause) in surveyed.chain(proofs) {
            homes.insert(name, file);
            let group = files.entry(file).or_default().entry(name).or_default();
            group.row = Some((verdict, cause.as_deref()));
        }
        for (index, property) in report.properties.iter().enumerate() {
            let (file, name) = match homes.get(&property.entry) {
                Some(file) => (*file, &property.entry),
                None => (&*property.location.file, &property.location.function),
            };
            let group = files.entry(file).or_default().entry(name).or_default();
            group.properties.push((index, property));
        }
        files
    }

    fn group(&self, f: &mut Formatter, name: &str, mut group: Group) -> Result {
        write!(f, "<details class=\"group {}\"><summary>", has(&group.verdicts()))?;
        write!(f, "<code>{}</code>", Text(name))?;
        match group.row {
            Some((verdict, _)) if group.properties.is_empty() => {
                write!(f, "<span class=\"tally\">{}</span>", Badge(verdict))?;
            }
            _ => write!(f, "{}", tally(group.properties.iter().map(|(_, it)| it.verdict)))?,
        }
        writeln!(f, "</summary>")?;
        if let Some((_, Some(cause))) = group.row {
            writeln!(f, "<p class=\"aside\">{}</p>", Prose(cause))?;
        }
        group.properties.sort_by_key(|(_, property)| Reverse(property.verdict));
        writeln!(f, "<noscript>")?;
        for (index, property) in group.properties {
            self.property(f, index, property, false)?;
        }
        writeln!(f, "</noscript></details>")
    }
}

/// The classes by which the filters tell what a group holds.
fn has(verdicts: &[Verdict]) -> String {
    let present = WORST_FIRST.iter().filter(|verdict| verdicts.contains(verdict));
    present.map(|verdict| format!("is-{}", verdict.name())).collect::<Vec<_>>().join(" ")
}

fn tally(verdicts: impl Iterator<Item = Verdict> + Clone) -> String {
    let count = |wanted: Verdict| {
        let name = wanted.name();
        match verdicts.clone().filter(|verdict| *verdict == wanted).count() {
            0 => String::new(),
            count => format!("<span class=\"count {name}\">{count} {name}</span>"),
        }
    };
    format!("<span class=\"tally\">{}</span>", WORST_FIRST.map(count).concat())
}
