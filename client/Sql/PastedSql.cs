using System.ComponentModel;
using System.Runtime.CompilerServices;

namespace ClusterDb;

/// <summary>
/// What an interpolated string becomes when it is given to <c>SqlRaw</c>. That call then fails to compile, instead of pasting the
/// holes' values into the statement.
/// </summary>
[InterpolatedStringHandler]
[EditorBrowsable(EditorBrowsableState.Never)]
public readonly struct PastedSql
{
    internal const string Advice =
        "This would paste values into SQL. Use Sql($\"...\"), whose holes are parameters. To build text from names that you "
        + "trust, put it in a string variable first.";

    /// <summary>For the compiler.</summary>
    public PastedSql(int literalLength, int formattedCount) => throw new NotSupportedException(Advice);

    /// <summary>For the compiler.</summary>
    public void AppendLiteral(string text) => throw new NotSupportedException(Advice);

    /// <summary>For the compiler.</summary>
    public void AppendFormatted<T>(T value, int alignment = 0, string? format = null) => throw new NotSupportedException(Advice);
}
