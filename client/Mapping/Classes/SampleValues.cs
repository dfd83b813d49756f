using System.Globalization;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Mapping.Classes;

/// <summary>Made-up values, used to learn what a constructor or a getter does. Another seed gives another value.</summary>
internal static class SampleValues
{
    /// <summary>A value that is not zero or empty, so that it passes the usual argument checks. Null for other types.</summary>
    public static object? Of(Type type, int seed) => Type.GetTypeCode(type) switch
    {
        _ when type.IsEnum => Enum.ToObject(type, seed),
        TypeCode.Boolean => seed % 2 == 1,
        >= TypeCode.SByte and <= TypeCode.Decimal => Convert.ChangeType(seed % 100, type, CultureInfo.InvariantCulture),
        TypeCode.String => $"{new string('a', seed)}@example.org",
        TypeCode.DateTime => DateTime.UnixEpoch.AddYears(seed),
        _ when type == typeof(DateTimeOffset) => DateTimeOffset.UnixEpoch.AddYears(seed),
        _ when type == typeof(DateOnly) => new DateOnly(1970, 1, 1).AddYears(seed),
        _ when type == typeof(TimeSpan) => TimeSpan.FromHours(seed),
        _ when type == typeof(Guid) => new Guid(seed, 0, 0, new byte[8]),
        _ => null,
    };

    /// <summary>The same for a member's type. A collection is empty, and no constructor has run on an object.</summary>
    public static object? Of(Shape shape, int seed) => shape switch
    {
        { Scalar: { } scalar } => Of(scalar.Codec.ClrType, seed) is { } stored ? shape.FromScalar(stored) : null,
        CollectionShape collection => collection.Access.Empty(collection.Form),
        HierarchyShape { Cases: [var first, ..] } => Of(first.Shape, seed),
        ClassShape => Allocate(shape.Type),
        _ => null,
    };

    /// <summary>
    /// False if a getter is seen to do more than return its field: it subtracts a discount, say, or throws for an empty result.
    /// </summary>
    public static bool ReturnsField(Type owner, MethodInfo getter, FieldInfo field)
    {
        FieldInfo[] all = [.. owner.AndBases().SelectMany(MemberFinder.FieldsOf)];
        return ReturnsItWith([field], 1) && ReturnsItWith(all, 1) && ReturnsItWith(all, 2);

        bool ReturnsItWith(FieldInfo[] filled, int seed)
        {
            var instance = Allocate(owner);
            foreach (var (at, each) in filled.Index())
            {
                if (Of(each.FieldType.Bare(), seed + at) is { } value)
                {
                    each.SetValue(instance, value);
                }
            }

            try
            {
                return Equals(getter.Invoke(instance, null), field.GetValue(instance));
            }
            catch (TargetInvocationException)
            {
                return false;
            }
        }
    }

    /// <summary>False if a getter shows something else, such as an empty list, while its field is null.</summary>
    public static bool ReturnsNullField(Type owner, MethodInfo getter)
    {
        try
        {
            return getter.Invoke(Allocate(owner), null) is null;
        }
        catch (TargetInvocationException)
        {
            return false;
        }
    }

    private static object Allocate(Type type) => RuntimeHelpers.GetUninitializedObject(KeptTypes.Require(type));
}
