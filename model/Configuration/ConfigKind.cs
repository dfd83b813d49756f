namespace ClusterDb;

/// <summary>How a value in a configuration string is written.</summary>
public enum ConfigKind
{
    /// <summary>A string in quotes, or a word that is none of the others.</summary>
    Text = 0,

    /// <summary><c>true</c>, <c>false</c>, or a key without a value, which is true.</summary>
    Boolean = 1,

    /// <summary>A whole number of 64 bits. The suffixes b, k, m, g, t and p multiply by powers of 1024.</summary>
    Number = 2,

    /// <summary>Settings or a list in brackets. The items of a list are keys without values.</summary>
    Group = 3,
}
