//! What the names of variables suggest.

/// How an integer measures something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Measure {
    /// A number of anything: `n`, `count`.
    Count,
    /// Of what is in use: `len`.
    Length,
    /// In use, or in all: `size`.
    Size,
    /// Of the room that there is: `capacity`.
    Capacity,
}

const MEASURES: [(Measure, &str); 4] = [
    (
        Measure::Capacity,
        "capacity cap alloc allocated max maximum room space avail available limit",
    ),
    (Measure::Length, "length len used left remaining"),
    (Measure::Size, "size siz sz bytes octets"),
    (Measure::Count, "count cnt num nr nb number n nmemb nelem nelems nel"),
];

/// Those that are also written without a break: `buflen`, `maxlen`, `numitems`.
const SUFFIXES: [&str; 7] = ["length", "len", "size", "sz", "count", "cnt", "cap"];
const PREFIXES: [&str; 2] = ["num", "max"];

/// They say nothing of which pointer is meant.
const FILLERS: &str = "p ptr pointer next of the total in_use cb c";
const COLLECTIONS: &str = "buffer buf buff data array arr vector vec table list items elements elems \
    elts entries values content contents bytes storage mem memory pool base input string str text";
const POSITIONS: &str = "i j k idx ix index pos position offset off ofs at start first cursor head \
    tail top slot depth which";
const SETTINGS: &str = "flags flag mode options opts type kind value val seed key id c ch byte x y \
    fd base radix level mask state init crc hash sum shift bit bits timeout";
const EARLIER: &str = "last prev previous old consumed filled done parsed";
const BEGINS: &str = "begin start first beg base from lo low";
const ENDS: &str = "end last limit stop finish lim e pe";
const CURSORS: &str = "cur curr current cursor pos position p ptr at next";
const STRINGS: &str = "s str string text name path cstr fmt format";

fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// A name's words, in lower case.
#[derive(Clone, Debug)]
pub struct Words(Vec<String>);

impl Words {
    pub fn of(name: &str) -> Self {
        let mut words = vec![String::new()];
        let mut previous = '_';
        for letter in name.chars() {
            let is_break = (letter.is_uppercase() && previous.is_lowercase())
                || letter.is_ascii_digit() != previous.is_ascii_digit();
            if is_break || letter == '_' {
                words.push(String::new());
            }
            if let Some(word) = words.last_mut().filter(|_| letter != '_') {
                word.extend(letter.to_lowercase());
            }
            previous = letter;
        }
        Self(words.iter().filter(|word| !word.is_empty()).flat_map(|word| unglued(word)).collect())
    }

    fn has_any(&self, list: &str) -> bool {
        self.0.iter().any(|word| is_in(list, word))
    }

    pub fn has(&self, word: &str) -> bool {
        self.0.iter().any(|own| own == word)
    }

    pub fn measure(&self) -> Option<Measure> {
        let found = MEASURES.iter().find(|(_, words)| self.has_any(words));
        found.map(|(measure, _)| *measure).filter(|_| !self.has_any("index idx offset pos"))
    }

    /// The words that say what it is of.
    pub fn stem(&self) -> Vec<&str> {
        let is_measure = |word: &str| MEASURES.iter().any(|(_, words)| is_in(words, word));
        let words = self.0.iter().map(String::as_str);
        words.filter(|word| !is_measure(word) && !is_in(FILLERS, word)).collect()
    }

    /// Whether, as a measure, it could be that of any buffer.
    pub fn is_general(&self) -> bool {
        self.stem().iter().all(|word| is_in(COLLECTIONS, word) || is_in("element elem item", word))
    }

    /// Whether, as a measure, it names this pointer.
    pub fn names(&self, pointer: &Self) -> bool {
        let alike = |a: &str, b: &str| {
            let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
            let singular = short.strip_suffix('y').unwrap_or(short);
            short == long || (short.len() >= 3 && long.starts_with(singular))
        };
        let own = self.stem();
        let theirs = &pointer.0;
        let is_initial = matches!((&own[..], &theirs[..]), ([letter], [word]) if letter.len() == 1 && word.starts_with(letter));
        is_initial
            || !own.is_empty() && own.iter().all(|word| theirs.iter().any(|it| alike(word, it)))
    }

    /// Whether, as a pointer, it suggests several things.
    pub fn is_collection(&self) -> bool {
        let is_plural = |word: &String| {
            word.len() > 2 && word.ends_with('s') && !word.ends_with("ss") && !word.ends_with("us")
        };
        self.has_any(COLLECTIONS) || self.0.last().is_some_and(is_plural)
    }

    pub fn is_position(&self) -> bool {
        self.has_any(POSITIONS)
    }

    /// Whether it suggests an integer that measures nothing.
    pub fn is_setting(&self) -> bool {
        self.has_any(SETTINGS)
    }

    /// Whether it suggests how much of a buffer was dealt with before.
    pub fn is_earlier(&self) -> bool {
        self.has_any(EARLIER)
    }

    pub fn is_begin(&self) -> bool {
        self.has_any(BEGINS)
    }

    pub fn is_end(&self) -> bool {
        self.has_any(ENDS)
    }

    pub fn is_cursor(&self) -> bool {
        self.0.last().is_some_and(|word| is_in(CURSORS, word))
    }

    pub fn is_string(&self) -> bool {
        self.has_any(STRINGS)
    }

    /// Its words but those for a begin, an end or a cursor.
    pub fn range_stem(&self) -> Vec<&str> {
        let is_bound = |word: &str| [BEGINS, ENDS, CURSORS].iter().any(|list| is_in(list, word));
        self.0.iter().map(String::as_str).filter(|word| !is_bound(word)).collect()
    }

    /// Whether the two suggest the factors of a size.
    pub fn are_factors(&self, other: &Self) -> bool {
        let are =
            |a, b| (self.has_any(a) && other.has_any(b)) || (self.has_any(b) && other.has_any(a));
        are("rows nrows", "cols columns ncols") || are("width w", "height h")
    }
}

/// Whether the name of a number that measures no pointer suggests that it says where something lies.
pub fn is_position(name: &str) -> bool {
    let words = Words::of(name);
    words.is_position() || words.measure().is_some()
}

fn unglued(word: &str) -> Vec<String> {
    let halves = |a: &str, b: &str| vec![a.to_owned(), b.to_owned()];
    if word == "argc" {
        return halves("arg", "count");
    }
    if MEASURES.iter().any(|(_, words)| is_in(words, word)) {
        return vec![word.to_owned()];
    }
    if let Some(rest) = word
        .strip_prefix('n')
        .filter(|it| it.len() > 3 && it.ends_with('s') && word != "names" && word != "nodes")
    {
        return halves("n", rest);
    }
    for suffix in SUFFIXES {
        if let Some(rest) = word.strip_suffix(suffix).filter(|rest| !rest.is_empty()) {
            return halves(rest, suffix);
        }
    }
    let split = |prefix: &&str| {
        Some(halves(
            prefix,
            word.strip_prefix(prefix).filter(|it| it.len() > 2 && !it.starts_with("ber"))?,
        ))
    };
    PREFIXES.iter().find_map(split).unwrap_or_else(|| vec![word.to_owned()])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_measure_names_its_pointer_in_any_style() {
        for (measure, pointer) in [
            ("dst_buf_len", "dst_buf_ptr"),
            ("sourceLen", "source"),
            ("bufsz", "buf"),
            ("num_entry", "entries"),
            ("nitems", "items"),
            ("avail_in", "next_in"),
            ("argc", "argv"),
            ("len2", "text2"),
            ("alen", "a"),
        ] {
            let words = Words::of(measure);
            assert!(words.measure().is_some() && words.names(&Words::of(pointer)), "{measure}");
            assert!(!words.names(&Words::of("other")), "{measure}");
        }
        assert_eq!(Words::of("max_index").measure(), None);
    }
}
