//! The library's operations that the runtime carries out on whole typed values. They are called as foreign
//! functions are, so they never run at compile time.

macro_rules! services {
    ($($family:ident { $($service:ident = $name:literal,)* })*) => {
        /// Each family has an entry point of its own, so a program links only those that it uses.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Family {
            $($family,)*
        }

        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u64)]
        pub enum Service {
            $($($service,)*)*
        }

        impl Service {
            pub fn named(name: &str) -> Option<Self> {
                match name {
                    $($($name => Some(Self::$service),)*)*
                    _ => None,
                }
            }

            /// What the library calls it in a `source Builtin` line.
            pub fn name(self) -> &'static str {
                match self {
                    $($(Self::$service => $name,)*)*
                }
            }

            pub fn family(self) -> Family {
                match self {
                    $($(Self::$service)|* => Family::$family,)*
                }
            }
        }
    };
}

services! {
    Matrix {
        Multiply = "matrix_multiply",
    }
    File {
        Load = "file_load",
        ReadText = "file_read_text",
        Save = "file_save",
        SaveAs = "file_save_as",
        WriteText = "file_write_text",
    }
    Time {
        AddMonths = "time_add_months",
        AtWallClock = "time_at_wall_clock",
        Clock = "time_clock",
        Day = "time_day",
        FindZone = "time_find_zone",
        FormatTemporal = "time_format",
        IsoWeek = "time_iso_week",
        MakeDate = "time_make_date",
        Month = "time_month",
        NearWallClock = "time_near_wall_clock",
        ParseIso = "time_parse_iso",
        ParseWithPattern = "time_parse_with_pattern",
        ReadTemporal = "time_read",
        ShowTemporal = "time_show",
        Year = "time_year",
        ZoneOffset = "time_zone_offset",
    }
    Print {
        PrintError = "print_error",
        PrintOutput = "print_output",
    }
    Regex {
        RegexAll = "regex_all",
        RegexAllGroups = "regex_all_groups",
        RegexAny = "regex_any",
        RegexFirst = "regex_first",
        RegexFirstGroups = "regex_first_groups",
        RegexGroupCount = "regex_group_count",
        RegexGroupNamed = "regex_group_named",
    }
    Table {
        AddColumn = "table_add_column",
        Column = "table_column",
        Conform = "table_conform",
        Distinct = "table_distinct",
        Drop = "table_drop",
        Equal = "table_equal",
        Filter = "table_filter",
        FromColumn = "table_from_column",
        FromRows = "table_from_rows",
        GroupAt = "table_group_at",
        Groups = "table_groups",
        InnerJoin = "table_inner_join",
        LeftJoin = "table_left_join",
        Names = "table_names",
        OuterJoin = "table_outer_join",
        Pick = "table_pick",
        Rename = "table_rename",
        RowCount = "table_row_count",
        Select = "table_select",
        SetColumn = "table_set_column",
        SideBySide = "table_side_by_side",
        Slice = "table_slice",
        Sort = "table_sort",
        Stack = "table_stack",
        Summaries = "table_summaries",
        ToRows = "table_to_rows",
    }
}

/// Where a service of the `Print` family writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Output,
    Error,
}

impl Stream {
    pub fn of(service: Service) -> Self {
        if service == Service::PrintError { Self::Error } else { Self::Output }
    }
}
