namespace AnnServer.Engine;

/// <summary>The class of a failure, which decides a protocol's status.</summary>
internal enum ErrorKind
{
    InvalidArgument,
    FailedPrecondition,
    Unauthenticated,
    PermissionDenied,
    NotFound,
    AlreadyExists,
    ResourceExhausted,
    Unavailable,
    DeadlineExceeded,
    Cancelled,
    DataLoss,
    Internal,
}

/// <summary>Why a call failed. Programs act on these names, so none may change. docs/api.md explains each.</summary>
internal enum ErrorReason
{
    InvalidField,
    MalformedRequest,
    RequestTooLarge,
    ReplyTooLarge,
    TooMuchWork,
    InvalidBackup,
    PointTooLarge,
    UnsupportedByMetric,
    UpgradePending,
    KeyMissing,
    KeyInvalid,
    CertificateMissing,
    RoleTooLow,
    CollectionNotAllowed,
    PointNotAllowed,
    OriginNotAllowed,
    CollectionNotFound,
    PointNotFound,
    RouteNotFound,
    CollectionExists,
    Overloaded,
    OutOfMemory,
    DiskFull,
    CollectionFull,
    ClusterFull,
    Starting,
    ShuttingDown,
    StoreFailed,
    LaterRelease,
    ClusterUnavailable,
    DeadlineExceeded,
    Cancelled,
    DataDamaged,
    Internal,
}

internal static class ErrorReasons
{
    public static ErrorKind Kind(this ErrorReason reason) => reason switch
    {
        ErrorReason.InvalidField or ErrorReason.MalformedRequest or ErrorReason.InvalidBackup => ErrorKind.InvalidArgument,
        ErrorReason.RequestTooLarge or ErrorReason.ReplyTooLarge or ErrorReason.TooMuchWork => ErrorKind.InvalidArgument,
        ErrorReason.PointTooLarge => ErrorKind.InvalidArgument,
        ErrorReason.UnsupportedByMetric or ErrorReason.UpgradePending => ErrorKind.FailedPrecondition,
        ErrorReason.PointNotAllowed => ErrorKind.PermissionDenied,
        ErrorReason.KeyMissing or ErrorReason.KeyInvalid or ErrorReason.CertificateMissing => ErrorKind.Unauthenticated,
        ErrorReason.RoleTooLow or ErrorReason.CollectionNotAllowed or ErrorReason.OriginNotAllowed => ErrorKind.PermissionDenied,
        ErrorReason.CollectionNotFound or ErrorReason.PointNotFound or ErrorReason.RouteNotFound => ErrorKind.NotFound,
        ErrorReason.CollectionExists => ErrorKind.AlreadyExists,
        ErrorReason.Overloaded or ErrorReason.OutOfMemory or ErrorReason.DiskFull => ErrorKind.ResourceExhausted,
        ErrorReason.CollectionFull or ErrorReason.ClusterFull => ErrorKind.ResourceExhausted,
        ErrorReason.Starting or ErrorReason.ShuttingDown or ErrorReason.StoreFailed => ErrorKind.Unavailable,
        ErrorReason.LaterRelease or ErrorReason.ClusterUnavailable => ErrorKind.Unavailable,
        ErrorReason.DeadlineExceeded => ErrorKind.DeadlineExceeded,
        ErrorReason.Cancelled => ErrorKind.Cancelled,
        ErrorReason.DataDamaged => ErrorKind.DataLoss,
        _ => ErrorKind.Internal,
    };
}
