namespace ClusterDb.Storage;

/// <summary>
/// Ways to break the store on purpose, so that tests can show that their checkers notice. Only code with access to
/// internals can set them: no option or environment variable leads here.
/// </summary>
internal static class StorageSeams
{
    /// <summary>Commits without checking that what was read is unchanged.</summary>
    public static bool SkipValidation { get; set; }

    /// <summary>Decides a resent commit anew.</summary>
    public static bool ForgetCommitIds { get; set; }
}
