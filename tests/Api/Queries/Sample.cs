using System.Globalization;

namespace ClusterDb.Api.Tests;

/// <summary>A row for random queries. Its columns have few values, so that ties and empty results are common.</summary>
internal sealed record Sample(
    [Key] byte Part, [Key] int Id, int A, long? B, short C, double? Real, decimal Money,
    string? Text, bool Flag, DateTime Time, byte[] Blob)
{
    public const int Ids = 300;

    private static readonly string[] Syllables = ["", "a", "ab", "b", "'", "é", "\uFFFD", "😀"];
    private static readonly DateTime Epoch = new(2030, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    public static string[] Columns { get; } =
        [.. typeof(Sample).GetConstructors()[0].GetParameters().Select(parameter => parameter.Name!)];

    public static string CreateSql => $"create table t({string.Join(',', Columns)}, primary key(Part, Id));";

    public string PutSql => $"replace into t values({string.Join(',', Values.Select(Sql))});";

    public string DeleteSql => $"delete from t where Part = {Part} and Id = {Id};";

    private object?[] Values => [Part, Id, A, B, C, Real, Money, Text, Flag, Time, Blob];

    public static Sample Next(Random random) =>
        (Sample)Activator.CreateInstance(typeof(Sample), [.. Columns.Select(column => NextValue(random, column))])!;

    public static object? NextValue(Random random, string column) => column switch
    {
        nameof(B) or nameof(Real) or nameof(Text) when random.Next(8) == 0 => null,
        nameof(Part) => (object)(byte)(253 + random.Next(3)),
        nameof(Id) => random.Next(Ids),
        nameof(A) => random.Next(245, 265),
        nameof(B) => (long)random.Next(-15, 15),
        nameof(C) => (short)random.Next(-4, 4),
        nameof(Real) => random.Next(-20, 20) / 4.0,
        nameof(Money) => random.Next(-40, 40) * 0.25m,
        nameof(Text) => Syllables[random.Next(Syllables.Length)] + Syllables[random.Next(Syllables.Length)],
        nameof(Flag) => random.Next(2) == 0,
        nameof(Time) => Epoch.AddHours(random.Next(40)),
        _ => random.GetItems<byte>([0, 1, 255], random.Next(4)),
    };

    /// <summary>A value as a condition spells it.</summary>
    public static string Spell(object? value) => value switch
    {
        null => "null",
        bool flag => flag ? "true" : "false",
        string text => $"'{text.Replace("'", "''", StringComparison.Ordinal)}'",
        DateTime time => $"'{time:O}'",
        byte[] bytes => $"'{Convert.ToBase64String(bytes)}'",
        _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
    };

    public static string Sql(object? value) => value is byte[] bytes ? $"x'{Convert.ToHexString(bytes)}'" : Spell(value);
}
