namespace ClusterDb;

/// <summary>
/// Which differences between strings count when they are compared, ordered or kept unique. None depends on a culture or on the
/// machine. The numbers are stored, and never change.
/// </summary>
public enum Collation
{
    /// <summary>Every difference counts. Strings are ordered by code point.</summary>
    Ordinal = 0,

    /// <summary>As <see cref="StringComparison.OrdinalIgnoreCase"/>: "é" equals "É" but not "e", and "ß" is not "ss".</summary>
    IgnoreCase = 1,

    /// <summary>"é" equals "e" but not "E". "ø", "ł", "æ" and "ß" equal "o", "l", "ae" and "ss".</summary>
    IgnoreAccents = 2,

    /// <summary>"É" equals "e", and "Straße" equals "STRASSE". It gives the order nearest to a dictionary's.</summary>
    IgnoreCaseAndAccents = 3,
}
