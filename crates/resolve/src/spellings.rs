//! What other languages call the library's functions, for the hint on an unknown name.

pub struct Spelling {
    /// The module that has the first name in `ours`.
    pub module: &'static str,
    /// What to write instead.
    pub ours: &'static str,
    /// From Haskell, Python, R, Rust, JavaScript and C++.
    pub theirs: &'static [&'static str],
}

const fn spelling(module: &'static str, ours: &'static str, theirs: &'static [&'static str]) -> Spelling {
    Spelling { module, ours, theirs }
}

pub const SPELLINGS: &[Spelling] = &[
    spelling("root", "any", &["some", "exists"]),
    spelling("root", "all", &["every"]),
    spelling("root", "chunks", &["chunksOf", "chunk", "batched"]),
    spelling("root", "concat", &["flatten", "unlist", "mconcat"]),
    spelling("root", "concatMap", &["flatMap", "flat_map"]),
    spelling("root", "countBy", &["tally", "frequencies"]),
    spelling("root", "drop", &["skip"]),
    spelling("root", "drop 1", &["tail", "rest"]),
    spelling("root", "elem", &["includes"]),
    spelling("root", "fold", &["foldl", "foldl'", "foldr", "foldLeft", "reduce", "accumulate"]),
    spelling("root", "fold1", &["foldl1", "foldr1"]),
    spelling("root", "forEach", &["mapM_", "forM_", "traverse_", "for_each", "foreach"]),
    spelling("root", "head", &["first"]),
    spelling("root", "length", &["len", "count"]),
    spelling("root", "map", &["sapply", "lapply", "vapply", "fmap", "transform"]),
    spelling("root", "mapM", &["traverse", "forM"]),
    spelling("root", "print", &["putStrLn", "putStr", "println", "printf", "puts", "cat", "writeLines"]),
    spelling("root", "printError", &["eprintln", "eprint", "message"]),
    spelling("root", "quantile", &["percentile"]),
    spelling("root", "range", &["seq_len", "arange", "iota", "enumFromTo"]),
    spelling("root", "replicate", &["rep", "repeat"]),
    spelling("root", "reverse", &["rev", "reversed"]),
    spelling("root", "scanl", &["cumsum", "scan"]),
    spelling("root", "show", &["str", "repr", "toString", "to_string"]),
    spelling("root", "size", &["nchar", "strlen"]),
    spelling("root", "snoc", &["append", "push", "push_back"]),
    spelling("root", "sort", &["sorted"]),
    spelling("root", "sortOn", &["sort_by_key", "sortWith"]),
    spelling("root", "toReal", &["fromIntegral", "float", "realToFrac"]),
    spelling("root", "unique", &["nub", "distinct", "uniq"]),
    spelling("root", "zipWith", &["mapply"]),
    spelling("maybe", "default", &["fromMaybe", "unwrap_or", "getOrElse"]),
    spelling("maybe", "isNull", &["isNothing", "is_none"]),
    spelling("maybe", "require", &["fromJust", "unwrap"]),
    spelling("map", "update", &["adjust"]),
    spelling("math", "ceil", &["ceiling"]),
    spelling("math", "mean", &["average", "avg"]),
    spelling("math", "product", &["prod"]),
    spelling("math", "stddev", &["sd", "std", "stdev"]),
    spelling("text", "join", &["paste", "paste0"]),
    spelling("text", "lines", &["splitlines"]),
    spelling("text", "parseInt", &["int", "atoi", "stoi"]),
    spelling("text", "parseReal", &["parseFloat", "atof", "stod"]),
    spelling("text", "split", &["strsplit", "splitOn"]),
    spelling("text", "startsWith", &["startswith", "starts_with", "isPrefixOf"]),
    spelling("text", "endsWith", &["endswith", "ends_with", "isSuffixOf"]),
    spelling("text", "substring", &["substr"]),
    spelling("text", "toLower", &["lower", "tolower", "toLowerCase"]),
    spelling("text", "toUpper", &["upper", "toupper", "toUpperCase"]),
    spelling("text", "trim", &["strip", "trimws"]),
    spelling("regex", "findMatches", &["findall", "regmatches"]),
    spelling("regex", "matches", &["grepl", "is_match"]),
    spelling("regex", "replaceMatches", &["gsub"]),
    spelling("random", "randomInt", &["randint", "randrange"]),
    spelling("random", "randomNormal", &["rnorm", "gauss"]),
    spelling("random", "randomReal", &["runif", "rand"]),
];

impl Spelling {
    pub(crate) fn of(unknown: &str) -> Option<&'static Self> {
        SPELLINGS.iter().find(|spelling| spelling.theirs.contains(&unknown))
    }

    /// The library's name in what is to be written.
    pub fn name(&self) -> &'static str {
        self.ours.split(' ').next().unwrap_or(self.ours)
    }

    pub(crate) fn hint(&self, is_imported: bool) -> String {
        let Self { ours, module, .. } = self;
        if is_imported {
            format!("in Sinter, use `{ours}`")
        } else {
            format!("in Sinter, use `{ours}`, from `import {module}`")
        }
    }
}
