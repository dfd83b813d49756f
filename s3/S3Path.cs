namespace ClusterDb.S3;

/// <summary>An object, or the start of the keys of several.</summary>
internal sealed record S3Path(string Bucket, string Key)
{
    /// <summary>Stores differ in what they make of empty and dotted parts, so those are refused.</summary>
    public static S3Path Parse(string path) =>
        path[ObjectStore.Scheme.Length..].Split('/') is [[_, ..] bucket, .. var parts]
        && bucket.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '.' or '-' or '_')
        && !parts.SkipLast(1).Contains("") && !parts.Any(part => part is "." or "..")
            ? new(bucket, string.Join('/', parts))
            : throw new ClusterDbException(
                ErrorCode.InvalidSettings, $"{path} is not of the form {ObjectStore.Scheme}bucket/folder/name.");

    public static S3Path OfObject(string path) => Parse(path) is { Key: [.., not '/'] } parsed
        ? parsed
        : throw new ClusterDbException(ErrorCode.InvalidSettings, $"{path} is a bucket or a folder. Add the backup's name.");

    public override string ToString() => $"{ObjectStore.Scheme}{Bucket}/{Key}";
}
