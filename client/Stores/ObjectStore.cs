namespace ClusterDb;

/// <summary>
/// Keeps backups whose paths begin with <c>s3://</c>. The package ClusterDb.S3 has <c>S3Store</c>, which is the only kind.
/// </summary>
public abstract class ObjectStore
{
    internal const string Scheme = "s3://";

    internal ObjectStore()
    {
    }

    internal static bool IsRemote(string path) => path.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase);

    /// <summary>The store for a path. A mistaken one must not become a file on this machine.</summary>
    internal static ObjectStore For(string path, ObjectStore? given) => (IsRemote(path), given) switch
    {
        (true, not null) => given,
        (false, null) => FileStore.Instance,
        (true, null) => throw new ClusterDbException(
            ErrorCode.InvalidSettings, $"{path} needs a store. Add the package ClusterDb.S3, and set Store to an S3Store."),
        (false, not null) => throw new ClusterDbException(
            ErrorCode.InvalidSettings, $"A store is given, so the path must begin with {Scheme}, and {path} does not."),
    };

    /// <summary>With its last separator.</summary>
    internal static string FolderOf(string resolved) => resolved[..^Path.GetFileName(resolved).Length];

    /// <summary>The form of a path that all other members take and give.</summary>
    internal abstract string Resolve(string path);

    /// <summary>Makes a folder for backups, if the store has such things.</summary>
    internal virtual void Prepare(string folder)
    {
    }

    internal abstract Task<IObjectReader> OpenAsync(string path, CancellationToken token);

    /// <exception cref="ClusterDbException">The path is taken.</exception>
    internal abstract Task<IDraft> CreateAsync(string path, CancellationToken token);

    /// <summary>What lies directly in a folder and has bytes to read, in order.</summary>
    internal abstract IAsyncEnumerable<string> ListAsync(string folder, CancellationToken token);

    /// <summary>Whether an error in opening something that was listed shows that it is none of the caller's business.</summary>
    internal abstract bool MayPassOver(Exception error);

    internal abstract Task DeleteAsync(string path, CancellationToken token);

    /// <summary>Deletes what killed writers left of the paths that begin so and are wanted, as far as it can.</summary>
    internal abstract Task DeleteDraftsAsync(string start, Func<string, bool> isOwn, CancellationToken token);

    internal static ClusterDbException Taken(string path) =>
        new(ErrorCode.TargetExists, $"{path} exists already. A backup never replaces a file.");
}
