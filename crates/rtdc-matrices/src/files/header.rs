//! What the names above a table say about its columns.

use super::Side;
use super::cells::{Separator, Splitter, words};
use super::error::{Fault, quoted};
use super::text::Line;

const ROW_NAMES: &[&str] = &["i", "row"];
const COLUMN_NAMES: &[&str] = &["j", "col", "column"];
const VALUE_NAMES: &[&str] = &["value", "val", "v", "data"];
/// Words that follow `d e` in a title, and name no column.
const TITLE_WORDS: &[&str] =
    &["arrays", "columns", "data", "entries", "format", "matrix", "pairs", "table", "values"];

fn is_one_of(name: &str, known: &[&str]) -> bool {
    known.iter().any(|known| name.eq_ignore_ascii_case(known))
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Diagonal,
    OffDiagonal,
    Index,
    Unknown,
}

impl Role {
    fn of_name(name: &str) -> Self {
        // `e (imag)` is no second off-diagonal.
        if ["(im", "[im"].iter().any(|part| name.to_lowercase().contains(part)) {
            return Self::Unknown;
        }
        let key = key(name);
        let is_diagonal = |word: &str| matches!(word, "d" | "diag" | "diagonal" | "diagonals");
        let is_beside = ["off", "sub", "super", "upper", "lower"].iter().any(|side| {
            key.strip_prefix(side).is_some_and(|rest| rest.is_empty() || is_diagonal(rest))
        });
        match key.as_str() {
            key if is_diagonal(key.trim_start_matches("main")) => Self::Diagonal,
            "di" | "main" | "alpha" | "α" => Self::Diagonal,
            "e" | "ei" | "beta" | "β" => Self::OffDiagonal,
            _ if is_beside => Self::OffDiagonal,
            "" | "i" | "j" | "k" | "n" | "id" | "idx" | "index" | "row" | "no" | "unnamed0" => {
                Self::Index
            }
            _ => Self::Unknown,
        }
    }
}

/// A name without its unit, case and punctuation.
fn key(name: &str) -> String {
    let without_unit = name.split(['(', '[']).next().unwrap_or_default().to_lowercase();
    without_unit.chars().filter(|c| c.is_alphanumeric()).collect()
}

pub(super) struct Header {
    pub line: usize,
    pub names: Vec<String>,
    pub roles: Vec<Role>,
}

impl Header {
    fn new(line: usize, cells: &[&str], is_spaced: bool) -> Self {
        let mut names: Vec<String> = Vec::new();
        for &cell in cells {
            // Spaces split `off diagonal` and `d (eV)`, which are one name each.
            let continues = |last: &&mut String| {
                let is_prefix = ["off", "sub", "super", "main"].contains(&&*last.to_lowercase());
                cell.starts_with(['(', '['])
                    || (is_prefix && cells.len() > 2 && cell.to_lowercase().starts_with("diag"))
            };
            match names.last_mut().filter(|last| is_spaced && continues(last)) {
                Some(last) => last.extend([" ", cell]),
                None => names.push(cell.to_owned()),
            }
        }
        // In `A,B,C,D,E` the last two are a spreadsheet's column letters.
        let is_alphabet = names.concat().to_lowercase().starts_with("abcd");
        let role = |name: &String| match is_alphabet && !name.is_empty() {
            true => Role::Unknown,
            false => Role::of_name(name),
        };
        let roles = names.iter().map(role).collect();
        Self { line, names, roles }
    }

    /// Reads `line` as names, if it can be: with the rows' separator, or else with any.
    pub fn of_line(line: &Line, splitter: &mut Splitter) -> Self {
        let is_spaced = splitter.separator == Separator::Space;
        let header = Self::new(line.number, &splitter.cells(line.text), is_spaced);
        if header.names_both() && !is_spaced {
            return header;
        }
        // Among loose words only known names count, or "diagonal and off-diagonal" would be three.
        let names = line.text.split_once(": ").map_or(line.text, |(_label, names)| names);
        let loose = Self::new(line.number, &words(names).take(16).collect::<Vec<_>>(), true);
        if loose.names_both() && !loose.roles[1..].contains(&Role::Unknown) {
            loose
        } else if is_spaced && header.roles.len() > 2 && header.names_both() {
            Self { roles: vec![Role::Unknown; header.roles.len()], ..header }
        } else {
            header
        }
    }

    /// Reads a line such as `d e weight`, whose start shows that its other words are no prose.
    pub fn of_spaced_line(line: &Line) -> Option<Self> {
        let header =
            Self::new(line.number, &Splitter::new(Separator::Space).cells(line.text), true);
        let mut names = header.names.iter().zip(&header.roles).skip_while(|n| *n.1 == Role::Index);
        let start = [key(names.next()?.0), key(names.next()?.0)];
        let is_title = names.any(|(name, _)| is_one_of(name, TITLE_WORDS));
        (!is_title && (start == ["d", "e"] || start == ["e", "d"])).then_some(header)
    }

    pub fn names_both(&self) -> bool {
        self.roles.contains(&Role::Diagonal) && self.roles.contains(&Role::OffDiagonal)
    }

    /// Where the name of an off-diagonal column places it.
    pub fn side(&self, column: usize) -> Option<Side> {
        let key = key(&self.names[column]);
        let is_named = |starts: [&str; 2], short: [&str; 3]| {
            starts.iter().any(|start| key.starts_with(start)) || short.contains(&&*key)
        };
        let upper = is_named(["super", "upper"], ["u", "du", "ud"]).then_some(Side::Upper);
        upper.or(is_named(["sub", "lower"], ["l", "dl", "ld"]).then_some(Side::Lower))
    }

    /// The columns of three or more diagonals, from the main one on, if they are numbered: `d0 d1 d2`,
    /// or `d e1 e2`.
    pub fn numbered_diagonals(&self) -> Option<Vec<usize>> {
        let named =
            |name: String| self.names.iter().position(|own| key(own) == name && !own.contains('-'));
        let of_stem = |stem: &str| {
            let main = named(format!("{stem}0")).or(self.columns(Role::Diagonal).next())?;
            let beside = (1..).map_while(|k| named(format!("{stem}{k}")));
            Some(Vec::from_iter([main].into_iter().chain(beside)))
                .filter(|columns| columns.len() > 2)
        };
        ["d", "e", "diag", "diagonal", "sub", "subdiagonal", "off", "offdiagonal", "lower"]
            .into_iter()
            .find_map(of_stem)
    }

    /// Whether the names are those that R makes up: `V1`, `V2`, …
    pub fn is_made_up_by_r(&self) -> bool {
        let is_nth =
            |(name, n): (&String, usize)| name.strip_prefix(['V', 'X']) == Some(&n.to_string());
        self.names.iter().zip(1..).all(is_nth)
    }

    /// Adds a column of row labels that has no name.
    pub fn insert_index(&mut self, column: usize) {
        self.names.insert(column, String::new());
        self.roles.insert(column, Role::Index);
    }

    /// What a message calls a column: its name, or else its number.
    pub fn title(&self, column: usize) -> String {
        match self.names[column].as_str() {
            "" => (column + 1).to_string(),
            name => quoted(name),
        }
    }

    /// Says how two columns were read, for when a name did not.
    pub fn note(&self, [d, e]: [usize; 2]) -> String {
        let (d, e) = (self.title(d), self.title(e));
        format!("column {d} was read as the diagonal and {e} as the off-diagonal")
    }

    /// Whether the only names are those of `row column`, or of `row column value`.
    pub fn is_of_triplets(&self) -> bool {
        matches!(&self.names[..], [row, column] | [row, column, _]
            if is_one_of(row, ROW_NAMES) && is_one_of(column, COLUMN_NAMES))
    }

    /// Whether the last names are those of `row column value`.
    pub fn ends_as_triplets(&self) -> bool {
        matches!(&self.names[..], [.., row, column, _]
            if is_one_of(row, ROW_NAMES) && is_one_of(column, COLUMN_NAMES))
    }

    /// The columns `[row, column, value]`, wherever they stand, if each is named once.
    pub fn triplet_columns(&self) -> Option<[usize; 3]> {
        let only = |known: &[&str]| {
            let mut found = (0..self.names.len()).filter(|&at| is_one_of(&self.names[at], known));
            found.next().filter(|_| found.next().is_none())
        };
        let (row, column) = (only(ROW_NAMES)?, only(COLUMN_NAMES)?);
        let third = self.columns(Role::Unknown).find(|&at| at != column && self.names.len() == 3);
        let value = only(VALUE_NAMES).or(third)?;
        (!self.names_both()).then_some([row, column, value])
    }

    /// The columns that names point to: `[d, e]`, or `[lower, d, upper]`.
    pub fn entry_columns(&self) -> Result<Option<Vec<usize>>, Fault> {
        let mut beside = Vec::from_iter(self.columns(Role::OffDiagonal));
        if beside.is_empty() {
            // Short names count only as a pair, since `u` beside `d` and `e` is something else.
            let short = ["l", "u", "dl", "du", "ld", "ud"];
            let is_short = |&at: &usize| short.contains(&&*self.names[at].to_lowercase());
            beside.extend(self.columns(Role::Unknown).filter(is_short));
        }
        if let (Some(d), &[lower, upper]) = (self.only(Role::Diagonal)?, &beside[..]) {
            return Ok(Some(vec![lower, d, upper]));
        }
        Ok(self.pair()?.map(Vec::from))
    }

    /// The columns of the diagonal and the off-diagonal, if a name tells.
    fn pair(&self) -> Result<Option<[usize; 2]>, Fault> {
        let unnamed = self.columns(Role::Unknown).last();
        let is_pair = self.roles.iter().filter(|&&role| role != Role::Index).count() == 2;
        Ok(match (self.only(Role::Diagonal)?, self.only(Role::OffDiagonal)?, unnamed) {
            (Some(d), Some(e), _) => Some([d, e]),
            (Some(d), None, Some(e)) | (None, Some(e), Some(d)) if is_pair => Some([d, e]),
            (None, None, _) => None,
            _ => return Err(Fault::at(self.line, "name one column `d` and one column `e`")),
        })
    }

    pub fn columns(&self, role: Role) -> impl Iterator<Item = usize> {
        (0..self.roles.len()).filter(move |&column| self.roles[column] == role)
    }

    fn only(&self, role: Role) -> Result<Option<usize>, Fault> {
        let mut columns = self.columns(role);
        let first = columns.next();
        let Some((first, second)) = first.zip(columns.next()) else { return Ok(first) };
        let (first, second) = (quoted(&self.names[first]), quoted(&self.names[second]));
        Err(Fault::at(
            self.line,
            format!("columns {first} and {second} name the same thing: keep one"),
        ))
    }
}
