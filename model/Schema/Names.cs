using System.Text;

namespace ClusterDb.Model.Schema;

/// <summary>The rules for names. Replicas apply them, so they use no culture and no Unicode tables.</summary>
internal static class Names
{
    public const int MaxBytes = 128;

    public static void Check(string? name, string what)
    {
        if (string.IsNullOrEmpty(name))
        {
            throw Invalid($"A {what} needs a name.");
        }

        if (Encoding.UTF8.GetByteCount(name) > MaxBytes)
        {
            throw Invalid($"A {what}'s name may take {MaxBytes} bytes at most.");
        }

        if (!StrictText.IsValid(name) || name.Any(char.IsControl))
        {
            throw Invalid($"A {what}'s name must be text without control characters.");
        }
    }

    public static ClusterDbException Invalid(string message) => new(ErrorCode.InvalidSchema, message);

    public static ClusterDbException NoSuchColumn(string name, IEnumerable<string> known) =>
        new(ErrorCode.ColumnNotFound, $"There is no column '{Excerpt.Of(name)}'. The columns are {string.Join(", ", known)}.");

    public static ClusterDbException NoSuchIndex(string table, string name) =>
        new(ErrorCode.IndexNotFound, $"Table '{table}' has no index '{Excerpt.Of(name)}'.");

    public static ClusterDbException NoSuchTable(string name) =>
        new(ErrorCode.TableNotFound, $"There is no table '{Excerpt.Of(name)}'.");

    public static ClusterDbException NoSuchCheckpoint(string name) =>
        new(ErrorCode.CheckpointNotFound, $"There is no checkpoint '{Excerpt.Of(name)}'.");
}
