namespace ClusterDb.Http.Text;

/// <summary>How one kind of value is written.</summary>
/// <param name="Placeholder">What stands for it in help.</param>
/// <param name="Read">Reads it, or throws what <see cref="Given.Refuse"/> makes.</param>
/// <param name="Write">Writes it so that it reads back.</param>
internal sealed record Syntax<T>(string Placeholder, Func<Given, T> Read, Func<T, string> Write);
