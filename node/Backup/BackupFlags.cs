using System.CommandLine;
using System.Globalization;
using ClusterDb.Node.Commands;

namespace ClusterDb.Node.Backup;

/// <summary>What the commands that write and read backups have in common.</summary>
internal sealed class BackupFlags
{
    public const string Chain = "A full backup, or an incremental one with those that it rests on in the same folder.";

    private const string Point = "a version, or a time with its zone such as 2026-01-31T12:00:00Z";

    public TextOption Key { get; } =
        new("--key-file", "FILE", "The key of an encrypted backup: 32 random bytes in base64.");

    public TextOption AsOfPoint { get; } = new("--as-of", "VERSION|TIME", $"Stop at {Point}. [default: the end]");

    public static ObjectStore? StoreFor(string path) => ObjectStore.IsRemote(path) ? S3Store.Default : null;

    public string? ReadKeyFile(ParseResult parsed) =>
        parsed.GetValue(Key) is { } file ? Words.File.Read(new(Key.Name, file)) : null;

    public RestoreOptions ReadRestoreOptions(ParseResult parsed, string path)
    {
        var options = path.Length > 0
            ? new RestoreOptions { KeyFile = ReadKeyFile(parsed), Store = StoreFor(path) }
            : throw new WrongCallException("Name the backup's file.");
        return parsed.GetValue(AsOfPoint) is not { } text ? options
            : long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var version)
                ? options with { Version = version }
            : options with { Time = AsOf.ParseTime(text) ?? throw new Given(AsOfPoint.Name, text).Refuse(Point) };
    }
}
