using System.Collections.ObjectModel;
using System.Globalization;
using System.Linq.Expressions;
using System.Text.Json;
using Microsoft.VisualBasic.CompilerServices;
using static System.Linq.Expressions.Expression;

namespace ClusterDb.Api.Tests;

// The forms that analyzers frown on are the ones that users write.
#pragma warning disable CA1304, CA1305, CA1309, CA1310, CA1311, CA1862, CA2251

/// <summary>Lambdas whose meaning is not a column's plain comparison give what LINQ to Objects gives, or are refused.</summary>
[Collection<OnEmbedded>]
public sealed class MeaningTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    private static readonly DateTimeOffset Noon = new(2030, 1, 1, 23, 30, 0, TimeSpan.FromHours(-2));

    private static readonly Thing[] Things =
    [
        new(1, "ann", 3, long.MaxValue, 2.5, true, Noon) { Labels = { "Red" } },
        new(2, "", null, -129, double.NaN, null, Noon.AddDays(1)),
        new(3, null, -4, 1L << 32, -1e30, false, Noon.ToOffset(TimeSpan.FromHours(3))),
        new(4, "Iıiİſ", 4, 255, 3.5, true, Noon.AddMonths(1)),
    ];

    [Flags]
    private enum Rights
    {
        Read = 1,
        Write = 2,
    }

    [Fact]
    public async Task Casts_and_members_give_what_CSharp_gives()
    {
        var table = await NewTableAsync(Things);
        await SameAsync(
            table, t => (int)t.Large, t => (sbyte)t.Large, t => (ushort)t.Large, t => (int)t.Real, t => Math.Sign(t.Large));
        await SameAsync(table, t => (ulong)t.Large, t => (uint)t.Real, t => (uint)t.Large >> 3, t => ~(uint)t.Id);
        await SameAsync(
            table, t => (long)(ulong)t.Large, t => (long)t.Real, t => t.Age ?? t.Large, t => t.Age.GetValueOrDefault(7),
            t => ~t.Id);
        await SameAsync(
            table, t => t.Id / 2.0, t => (float)t.Large, t => Math.Round(t.Real, MidpointRounding.AwayFromZero),
            t => System.Convert.ToInt32(t.Id / 2.0));
        await SameAsync(
            table, t => t.At.Day, t => t.At.UtcDateTime.Day, t => t.At.Offset.Hours, t => (t.At - Noon).Days,
            t => t.At.AddMonths(t.Id).Month);
        await SameAsync(
            table,
            t => t.At.Date,
            t => DateOnly.FromDateTime(t.At.DateTime).ToDateTime(TimeOnly.FromDateTime(t.At.UtcDateTime)),
            t => new DateTime(t.At.Year, t.Id, 24 + t.Id),
            t => new DateTime(t.At.Year, t.At.Month, t.At.Day, t.At.Hour, 0, 0, DateTimeKind.Utc));
        await SameAsync(table, t => new DateOnly(t.At.Year, 1, 27 + t.Id));
        await SameAsync(
            table, t => t.Name + t.Age + '.' + t.Large, t => t.Age.ToString(),
            t => (t.Name ?? "x").Replace("n", null).TrimEnd('a'));
        await SameAsync(table, t => t.Flag & t.Id > 1, t => t.Flag | t.Age > 3, t => !t.Flag, t => t.Flag ?? t.Age == null);
        await SameAsync(
            table,
            t => ((Rights)t.Id).HasFlag(Rights.Write),
            t => t.Real.CompareTo(t.Id) < 0,
            t => Equals(t.Age, 3) || new object[] { 255L }.Contains(t.Large),
            t => string.Compare(t.Name, "ANN", StringComparison.OrdinalIgnoreCase) <= 0,
            t => EqualityComparer<int?>.Default.Equals(t.Age, t.Id),
            t => new[] { "an", "I" }.Any(prefix => t.Name != null && t.Name.StartsWith(prefix)),
            t => new Dictionary<int, int> { { 1, 1 } }.ContainsKey(t.Id),
            t => !string.IsNullOrEmpty(t.Name) && t.Name[0] == 'a',
            t => t.Labels.Contains("RED"),
            t => t.Labels.Any(label => label == "RED"),
            t => t.Extra.GetProperty("sizes")[1].GetInt32() == t.Id);
    }

    [Fact]
    public async Task A_date_that_does_not_exist_fails_as_it_does_in_memory()
    {
        var table = await NewTableAsync(Things);
        Expression<Func<Thing, DateTime>>[] dates =
        [
            t => new DateTime(2030, t.Id, 29), t => new DateTime(2030, t.Id - 1, 1), t => new DateTime(2030, 1, t.Id - 1),
            t => new DateTime(2030, 1, 1, 20 + t.Id, 0, 0), t => new DateTime(2030, 1, 1, 0, 0, -t.Id),
        ];
        foreach (var date in dates)
        {
            Assert.Throws<ArgumentOutOfRangeException>(() => Things.Max(date.Compile()));
            await Expect.ErrorAsync(ErrorCode.InvalidValue, async () => await table.MaxAsync(date));
        }
    }

    [Theory]
    [InlineData("")]
    [InlineData("en-US")]
    [InlineData("tr-TR")]
    public async Task Changing_case_follows_the_culture_of_the_caller(string culture)
    {
        var table = await NewTableAsync(Things);
        CultureInfo.CurrentCulture = CultureInfo.GetCultures(CultureTypes.AllCultures)
            .FirstOrDefault(each => each.Name == culture) ?? CultureInfo.InvariantCulture;
        await SameAsync(table, t => (t.Name ?? "").ToUpper(), t => (t.Name ?? "").ToLower());

        // What ToUpperInvariant makes of the long s depends on the machine.
        await SameAsync(table, t => (t.Name ?? "").TrimEnd('ſ').ToUpperInvariant(), t => (t.Name ?? "").ToLowerInvariant());
    }

    [Fact]
    public async Task The_trees_of_Visual_Basic_mean_what_they_do_in_memory()
    {
        var table = await NewTableAsync(Things);
        var row = Parameter(typeof(Thing), "x");
        Expression name = Property(row, nameof(Thing.Name)), age = Property(row, nameof(Thing.Age));
        Expression<Func<Thing, bool>> Test(Expression body) =>
            Lambda<Func<Thing, bool>>(body.Type == typeof(bool) ? body : Coalesce(body, Constant(false)), row);
        Expression Text(ExpressionType comparison, string? value, bool isTextCompare = false) => MakeBinary(
            comparison,
            Call(
                typeof(Operators), nameof(Operators.CompareString), null, name, Constant(value, typeof(string)),
                Constant(isTextCompare)),
            Constant(0));
        Expression Age(ExpressionType comparison, int? value) =>
            MakeBinary(comparison, age, Constant(value, typeof(int?)), liftToNull: true, null);

        ExpressionType[] comparisons =
            [ExpressionType.Equal, ExpressionType.NotEqual, ExpressionType.LessThan, ExpressionType.GreaterThanOrEqual];
        foreach (var comparison in comparisons)
        {
            await SameAsync(
                table,
                Test(Text(comparison, "ann")),
                Test(Text(comparison, "")),
                Test(Text(comparison, null)),
                Test(Age(comparison, 3)),
                Test(Not(Age(comparison, 3))),
                Test(Not(Age(comparison, null))),
                Test(Not(AndAlso(Age(comparison, 3), Convert(Text(comparison, "ann"), typeof(bool?))))),
                Test(Not(OrElse(Age(comparison, 4), Property(row, nameof(Thing.Flag))))),
                Test(MakeBinary(comparison, ConvertChecked(Property(row, nameof(Thing.Id)), typeof(short)), Constant((short)2))));
        }

        foreach (var test in (Expression[])[Text(ExpressionType.Equal, "ann"), Age(ExpressionType.Equal, 3)])
        {
            Assert.Equal(1, (await table.Where(Test(test)).ExplainAsync()).RowsExamined);
        }

        await RefusedAsync(table.Where(Test(Text(ExpressionType.Equal, "ANN", isTextCompare: true))), "Option Compare Text");
    }

    [Fact]
    public async Task Interpolated_strings_and_the_names_of_enums_are_spelled_on_the_node()
    {
        var table = await NewTableAsync(Things);
        await SameAsync(
            table, t => $"{t.Name}", t => $"{{{t.Id}}} {t.Name}: {t.Age}{Things.Length}}}", t => ((DayOfWeek)t.Id).ToString(),
            t => ((DayOfWeek?)t.Age).ToString(), t => $"on {t.At.DayOfWeek}", t => string.Format("{1}{0}{1}", t.Id, t.Name));
        await SameAsync(table, t => t.At.DayOfWeek.ToString() == "Tuesday", t => $"{t.Name} {t.Id}".EndsWith("n 1"));
        await RefusedAsync(table.Where(t => $"{t.Id:D2}" == "01"), "no format");
        await RefusedAsync(table.Where(t => $"{t.Id,2}" == " 1"), "no format");
        await RefusedAsync(table.Where(t => ((Rights)t.Id).ToString() == "Read"), "flags");
        Assert.Equal(
            Things.ToDictionary(t => t.Id, t => $"{(Rights)t.Id}"),
            await table.Select(t => new { t.Id, Text = $"{(Rights)t.Id}" }).ToDictionaryAsync(t => t.Id, t => t.Text));
        Assert.Equal([true, false], await table.Select(t => t.Id > 1).ToHashSetAsync());
    }

    [Fact]
    public async Task Intersect_and_Except_compare_exactly_whatever_the_collections_do()
    {
        var table = await NewTableAsync(Things);
        foreach (var items in new string[][] { [], ["Red"], ["red"], ["Red", "Blue"] })
        {
            var given = new HashSet<string>(items, StringComparer.OrdinalIgnoreCase);
            await SameAsync(
                table, t => t.Labels.Intersect(given).Any(), t => given.Intersect(t.Labels).Any(),
                t => t.Labels.Except(given).Any(), t => !given.Except(t.Labels).Any());
        }
    }

    [Fact]
    public async Task An_equality_or_an_order_that_a_node_does_not_know_is_refused()
    {
        var table = await NewTableAsync(Things);
        var (shelf, size, code) = (new Shelf(11), new Size(1, 2), new Code("AB"));
        var hidden = new ReadOnlySet<string?>(new HashSet<string?>(StringComparer.OrdinalIgnoreCase));
        var odd = new HashSet<int>(EqualityComparer<int>.Create((a, b) => a % 2 == b % 2, each => each % 2));

        await RefusedAsync(table.Where(t => t.Shelf == shelf), "Shelf has an equality of its own");
        await RefusedAsync(table.Where(t => t.Shelf < shelf), "t.Shelf < shelf");
        await RefusedAsync(table.Where(t => t.Shelf + 1 == 2), "Shelf");
        await RefusedAsync(table.GroupBy(t => t.Shelf).Select(g => g.Count()), "Shelf has an equality of its own");
        await RefusedAsync(table.Join(table, t => t.Shelf, t => t.Shelf, (t, _) => t), "Shelf has an equality of its own");
        await RefusedAsync(table.Where(t => t.Size == size), "references");
        await RefusedAsync(table.Where(t => t.Size.Equals(size)), "member by member");
        await RefusedAsync(table.Where(t => (object)t.Id == (object)1), "references");
        await RefusedAsync(table.Where(t => t.Id.Equals(1L)), "never equal");
        await RefusedAsync(table.Where(t => Equals(t.Id, t.Large)), "never equal");
        await RefusedAsync(table.Where(t => ((Rights)t.Id).Equals(1)), "never equal");
        await RefusedAsync(table.Where(t => new object[] { 255 }.Contains(t.Large)), "never equal");
        await RefusedAsync(table.Where(t => t.Code == code), "read back");
        await RefusedAsync(table.OrderBy(t => t.Code), "another order");
        await RefusedAsync(table.Where(t => hidden.Contains(t.Name)), "its own way");
        await RefusedAsync(table.Where(t => odd.Contains(t.Id)), "its own way");
        await RefusedAsync(table.Where(t => string.Compare(t.Name, "a", true) == 0), "culture");
        await RefusedAsync(table.Where(t => t.Real.ToString() == "2.5"), "t.Real");
        await RefusedAsync(table.Where(t => t.At.LocalDateTime.Hour == 1), "LocalDateTime");
        await RefusedAsync(table.OrderBy(_ => Guid.NewGuid()), "NewGuid");
    }

    /// <summary>Grouping makes the node work the value out, where a last Select could have run in this process.</summary>
    private static async Task SameAsync<T>(Table<Thing> table, params Expression<Func<Thing, T>>[] values)
    {
        foreach (var value in values)
        {
            var actual = await table.GroupBy(value).Select(g => new { g.Key, Ids = g.Sum(t => 1 << t.Id) }).ToListAsync();
            var expected = Things.GroupBy(value.Compile()).Select(g => new { g.Key, Ids = g.Sum(t => 1 << t.Id) });
            Assert.True(
                actual.ToHashSet().SetEquals(expected), $"{value}\n{string.Join(' ', expected)}\n{string.Join(' ', actual)}");
            if (value is Expression<Func<Thing, bool>> test)
            {
                Assert.Equal(
                    Things.Where(test.Compile()).Select(t => t.Id), await table.Where(test).Select(t => t.Id).ToListAsync());
            }
        }
    }

    private static async Task RefusedAsync<T>(Query<T> query, string named) =>
        Assert.Contains(
            named, (await Expect.ErrorAsync(ErrorCode.UntranslatableQuery, async () => await query.ToListAsync())).Message);

    /// <summary>Equal to all others of its ten.</summary>
    private readonly record struct Shelf(int Value)
    {
        public static implicit operator int(Shelf shelf) => shelf.Value / 10;

        public static bool operator <(Shelf a, Shelf b) => a.Value > b.Value;

        public static bool operator >(Shelf a, Shelf b) => a.Value < b.Value;

        public bool Equals(Shelf other) => Value / 10 == other.Value / 10;

        public override int GetHashCode() => Value / 10;
    }

    private sealed class Size(int width, int height)
    {
        public int Width { get; } = width;

        public int Height { get; } = height;
    }

    [ConvertWith(typeof(InLowerCase))]
    private sealed record Code(string Text);

    private sealed class InLowerCase : ColumnConverter<Code, string>
    {
        public override string ToStored(Code value) => value.Text.ToLowerInvariant();

        public override Code FromStored(string stored) => new(stored);
    }

    private sealed record Thing(
        [Key] int Id, [Indexed] string? Name, [Indexed] int? Age, long Large, double Real, bool? Flag, DateTimeOffset At)
    {
        public HashSet<string> Labels { get; init; } = new(StringComparer.OrdinalIgnoreCase);

        public JsonElement Extra { get; init; } = JsonElement.Parse("""{"sizes":[1,2]}""");

        public Shelf Shelf { get; init; }

        public Size Size { get; init; } = new(1, 2);

        public Code Code { get; init; } = new("ab");
    }
}
